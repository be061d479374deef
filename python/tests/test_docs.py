import re
import subprocess
import sys
from pathlib import Path

import pytest


def test_the_wheels_commands_run_the_tutorial(root: Path) -> None:
    page = (root / "docs/tutorial.md").read_text()
    for name, text in re.findall(r"<!-- write (\S+) -->\n```\w+\n(.*?)```", page, re.DOTALL):
        Path(name).write_text(text)
    blocks = re.findall(r"```console\n(.*?)```", page, re.DOTALL)
    assert blocks
    for block in blocks:
        lines = block.splitlines(keepends=True)
        script = "exec 2>&1\n" + "".join(line[2:] for line in lines if line.startswith("$ "))
        done = subprocess.run(["sh", "-c", script], capture_output=True, text=True, check=True)
        assert done.stdout == "".join(line for line in lines if not line.startswith("$ "))


def test_the_python_page_runs(root: Path) -> None:
    page = (root / "docs/python.md").read_text()
    blocks = re.findall(r"<!-- run -->\n```python\n(.*?)```", page, re.DOTALL)
    assert blocks
    subprocess.run([sys.executable, "-c", "".join(blocks)], check=True)


@pytest.mark.parametrize(
    ("name", "written"), [("lqr", "cart.html"), ("learned", "learned.cert.json")]
)
def test_an_example_runs_on_a_grid_too_coarse_to_decide(
    root: Path, name: str, written: str
) -> None:
    script = [sys.executable, str(root / f"python/examples/{name}.py"), "--cells", "4"]
    done = subprocess.run(script, capture_output=True, text=True, check=False)
    assert done.returncode == 3, done.stderr
    assert "undecided" in done.stdout
    assert Path(written).exists()
