"""Run the project's two commands, for the scripts that compare and time them."""

import argparse
import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
TOLERANCE = 1e-8

Ends = tuple[float, float]


def parser(description: str | None, profile: str) -> argparse.ArgumentParser:
    """A parser with `--bin`, which is one of cargo's output folders by default."""
    result = argparse.ArgumentParser(description=description)
    target = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"))
    result.add_argument(
        "--bin", type=Path, default=target / profile, help="the folder with the two commands"
    )
    return result


def execute(*command: object) -> str:
    """The output of a command that must succeed."""
    words = [str(word) for word in command]
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise SystemExit(f"exit {done.returncode} from: {' '.join(words)}\n{done.stderr}")
    return done.stdout


@dataclass(frozen=True)
class Commands:
    """The commands in `binaries`, writing into `scratch`."""

    binaries: Path
    scratch: Path

    @property
    def certificate(self) -> Path:
        """The newest one that `bounds` has made."""
        return self.scratch / "model.cert.json"

    def convert(self, source: Path, name: str, *flags: object) -> Path:
        target = self.scratch / name
        execute(self.binaries / "entrocert", "convert", source, target, *flags)
        return target

    def bounds(self, model: Path, *question: object) -> dict[str, Ends]:
        """Certify an explicit model, and return what the checker alone then reports."""
        certificate = self.certificate
        execute(self.binaries / "entrocert", "certify", model, "-o", certificate, *question)
        drn = model if model.suffix == ".drn" else self.scratch / "model.cert.drn"
        checker = self.binaries / "entrocert-check"
        report: dict[str, Any] = json.loads(execute(checker, certificate, "--model", drn, "--json"))
        return {name: (ends["lower"], ends["upper"]) for name, ends in report["bounds"].items()}


class Tally:
    """Compares certified intervals with another tool's values."""

    def __init__(self) -> None:
        self.values = 0
        self.faults = 0
        self.largest = 0.0

    def compare(self, what: str, ours: Ends, theirs: Ends) -> None:
        """Both ends must match, and ours must hold theirs but for the other tool's rounding."""
        outward = [theirs[0] - ours[0], ours[1] - theirs[1]]
        self.values += 2
        self.largest = max(self.largest, *map(abs, outward))
        if not all(-1e-11 <= distance <= TOLERANCE for distance in outward):
            self.faults += 1
            print(f"{what}: certified {ours}, but expected {theirs}")

    def finish(self) -> int:
        """Print the outcome, and return the exit code."""
        print(
            f"{self.values} values compared, {self.faults} intervals wrong; "
            f"the largest difference is {self.largest:.1e}"
        )
        return 1 if self.faults or not self.values else 0
