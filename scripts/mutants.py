"""Try every cargo-mutants mutant of the checker, nearly all of them from one build."""

import argparse
import json
import math
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mutant_switch import RUNTIME, Mutant, Owner, Site, locate, rewrite

ROOT = Path(__file__).resolve().parent.parent
OUT = ROOT / "target" / "mutants"
TREE = OUT / "tree"
CRATE = "crates/checker"
PACKAGE = ["--package", "entrocert-check"]
PROFILE = "\n[profile.dev.package.entrocert-check]\nopt-level = 1\n"
ENV = os.environ | {
    "CARGO_TARGET_DIR": str(OUT / "build"),
    "RUSTFLAGS": "--cap-lints=allow",
    "RUST_BACKTRACE": "0",
    "RAYON_NUM_THREADS": "1",
    "PROPTEST_MAX_SHRINK_ITERS": "0",
}
MEMORY = "ulimit -c 0; ulimit -d 4194304"
STARTED = time.monotonic()

# A mutant's key, to its outcome and the test that decided it.
Results = dict[str, tuple[str, str]]


@dataclass(eq=False)
class Test:
    program: str
    name: str
    seconds: float = 60.0
    sites: set[int] = field(default_factory=set)

    def run(self, variables: dict[str, str]) -> str:
        """The limit is on processor time, so that a busy machine does not pass for a catch."""
        limit = math.ceil(1 + 5 * self.seconds)
        shell = ["sh", "-c", f'{MEMORY}; ulimit -S -t {limit}; exec "$@"', "sh"]
        with (
            tempfile.TemporaryDirectory() as folder,
            subprocess.Popen(
                [*shell, self.program, "--exact", self.name],
                cwd=TREE / CRATE,
                env=ENV | variables | {"TMPDIR": folder},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            ) as process,
        ):
            try:
                process.communicate(timeout=10 * limit)
            except subprocess.TimeoutExpired:
                os.killpg(process.pid, signal.SIGKILL)
                return "timed out"
        return {0: "missed", -signal.SIGXCPU: "timed out"}.get(process.returncode, "caught")


def say(text: str) -> None:
    print(f"{time.monotonic() - STARTED:5.0f} s  {text}", file=sys.stderr)


def output(*command: str, folder: Path = TREE) -> str:
    return subprocess.check_output(command, cwd=folder, env=ENV, text=True)


def write(files: dict[str, bytes]) -> None:
    """Leaves equal files alone, so that cargo does not build them again."""
    for name, content in files.items():
        path = TREE / name
        if not path.exists() or path.read_bytes() != content:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)


def snapshot() -> dict[str, bytes]:
    """Copies the project, which may then be edited during the run."""
    names = output("git", "ls-files", "-zco", "--exclude-standard", folder=ROOT).split("\0")
    files = {name: (ROOT / name).read_bytes() for name in names if (ROOT / name).is_file()}
    files["Cargo.toml"] += PROFILE.encode()
    for path in TREE.rglob("*"):
        if path.is_file() and str(path.relative_to(TREE)) not in files:
            path.unlink()
    write(files)
    return files


def cargo(*arguments: str) -> list[dict[str, Any]]:
    command = ["cargo", *arguments, *PACKAGE, "--quiet", "--locked", "--message-format=json"]
    env = ENV | {"CARGO_INCREMENTAL": "0"}
    done = subprocess.run(command, cwd=TREE, env=env, capture_output=True, text=True, check=False)
    messages = [json.loads(line) for line in done.stdout.splitlines()]
    if done.returncode and not errors(messages):
        sys.exit(done.stderr)
    return messages


def errors(messages: list[dict[str, Any]]) -> list[dict[str, Any]]:
    said = (entry["message"] for entry in messages if entry["reason"] == "compiler-message")
    return [message for message in said if message["level"] == "error" and message["spans"]]


def blame(error: dict[str, Any], owners: dict[str, list[Owner]]) -> tuple[Site, Mutant | None]:
    span = next(span for span in error["spans"] if span["is_primary"])
    while span["expansion"]:
        span = span["expansion"]["span"]
    lines = owners.get(span["file_name"])
    owner: Owner = lines[span["line_start"] - 1] if lines else None
    return owner or sys.exit(error["rendered"])


def mend(faults: set[tuple[Site, Mutant | None]], sites: list[Site], results: Results) -> None:
    """A mutant that fails in a part moves to the whole body, and one that fails there is unviable."""
    for site, mutant in faults:
        if mutant and (site, None) not in faults:
            site.mutants.remove(mutant)
            if site.whole:
                site.whole.mutants.append(mutant)
            else:
                results[mutant.key] = ("unviable", "")
    for site in (site for site, mutant in faults if not mutant):
        parts = [site] if site.whole else [part for part in sites if part.whole is site]
        for part in parts:
            (part.whole or site).mutants += part.mutants
            part.mutants = []
        if not parts:
            site.mutants = []


def build(files: dict[str, bytes], sites: list[Site], results: Results) -> list[Test]:
    checked = False
    while True:
        # A whole body keeps its switch for its parts' sake, so that every error has an owner.
        live = [site for site in sites if site.mutants]
        numbers = {
            s: n for n, s in enumerate(sites) if s.mutants or any(p.whole is s for p in live)
        }
        texts, owners = {}, {}
        for file in {site.file for site in sites} | {f"{CRATE}/src/lib.rs"}:
            here = {site: number for site, number in numbers.items() if site.file == file}
            texts[file], owners[file] = rewrite(files[file].decode(), here)
            # A body with its copies is too large to inline.
            texts[file] = re.sub(r"#\[inline.*?\]", "", texts[file])
        texts[f"{CRATE}/src/lib.rs"] += RUNTIME
        write(files | {file: text.encode() for file, text in texts.items()})
        messages = cargo("test", "--no-run") if checked else cargo("check")
        faults = {blame(error, owners) for error in errors(messages)}
        say(f"{'built' if checked else 'checked'}: {len(faults)} copies do not compile")
        if checked and not faults:
            break
        checked = not faults
        mend(faults, live, results)
    programs = [m["executable"] for m in messages if m.get("executable") and m["profile"]["test"]]
    return [
        Test(program, name)
        for program in programs
        for name in re.findall(r"(?m)^(.*): test$", output(program, "--list"))
    ]


def baseline(test: Test) -> None:
    with tempfile.NamedTemporaryFile("r") as entered:
        start = time.monotonic()
        if test.run({"ENTERED": entered.name}) != "missed":
            sys.exit(f"{test.name} fails with no mutant")
        test.seconds = time.monotonic() - start
        test.sites = set(map(int, entered.read().split()))


def try_switched(sites: list[Site], tests: list[Test], last: Results, results: Results) -> None:
    # Each test's catches in a file, in a body and at a site.
    catches: Counter[tuple[Test, str | Site]] = Counter()

    def try_site(number: int, site: Site) -> None:
        weights: dict[str | Site, int] = {site.file: 1, site.whole or site: 10, site: 100}
        for arm, mutant in enumerate(site.mutants):
            known = last.get(mutant.key, ("", ""))[1]
            cost = {
                test: test.seconds / (1 + sum(w * catches[test, at] for at, w in weights.items()))
                for test in tests
                if number in test.sites
            }
            for _, _, _, test in sorted((t.name != known, c, id(t), t) for t, c in cost.items()):
                outcome = test.run({"MUTANT": f"{number} {arm}"})
                if outcome != "missed":
                    results[mutant.key] = (outcome, test.name)
                    catches.update((test, at) for at in weights)
                    break
            else:
                results[mutant.key] = ("missed", "")
                say(f"missed {mutant.name}")

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(try_site, range(len(sites)), sites))


def as_diff(mutants: list[Mutant]) -> str:
    """A diff that adds the mutants' first lines. `--re` alone lets each deleted field through."""
    diff = ""
    for file in sorted({mutant.file for mutant in mutants}):
        text = (TREE / file).read_text()
        lines = text.split("\n")
        diff += f"--- a/{file}\n+++ b/{file}\n"
        for i in sorted({text.count("\n", 0, m.start) for m in mutants if m.file == file}):
            diff += f"@@ -{i + 1} +{i + 1} @@\n-\n+{lines[i]}\n"
    return diff


def try_one_by_one(mutants: list[Mutant], results: Results) -> None:
    say(f"{len(mutants)} mutants need a build each")
    names = (re.sub(r"[\\.+*?()|\[\]{}^$]", r"\\\g<0>", mutant.name) for mutant in mutants)
    command = ["cargo", "mutants", *PACKAGE, "--in-place", "--output", str(OUT)]
    command += ["--cargo-arg=--tests", *(f"--re=^{name}$" for name in names)]
    (OUT / "chosen.diff").write_text(as_diff(mutants))
    command += ["--in-diff", str(OUT / "chosen.diff")]
    shell = ["sh", "-c", f'{MEMORY}; exec "$@"', "sh"]
    code = subprocess.run(shell + command, cwd=TREE, env=ENV, check=False).returncode
    # 2 and 3 stand for missed mutants and for timeouts.
    if code not in (0, 2, 3):
        sys.exit("cargo mutants failed")
    for outcome in ("caught", "timed out", "unviable", "missed"):
        path = OUT / "mutants.out" / f"{outcome.replace('timed ', 'time')}.txt"
        listed = path.read_text().splitlines()
        results.update({mutant.key: (outcome, "") for mutant in mutants if mutant.name in listed})


def excused(mutants: list[Mutant], whole: bool) -> set[Mutant]:
    lines = (TREE / CRATE / "tests" / "excused-mutants.txt").read_text("utf-8").splitlines()
    excuses = {line for line in lines if line and not line.startswith("#")}
    stale = excuses - {label for mutant in mutants for label in mutant.labels}
    for excuse in sorted(stale) if whole else []:
        say(f"no mutant matches the excuse {excuse}")
    return {mutant for mutant in mutants if excuses.intersection(mutant.labels)}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--file", action="append", default=[], metavar="GLOB", help="only these")
    parser.add_argument("--retry", action="store_true", help="only those missed before, or new")
    parser.add_argument("--quick", action="store_true", help="skip those that need a build each")
    options = parser.parse_args()

    files = snapshot()
    globs = [f"--file={glob}" for glob in options.file]
    listed = output("cargo", "mutants", *PACKAGE, "--list", "--json", *globs)
    # A `#[path]` attribute can bring in test code.
    entries = [entry for entry in json.loads(listed or "[]") if "/tests/" not in entry["file"]]
    located = locate(TREE, entries)
    if not located:
        sys.exit("there is no mutant")
    saved = OUT / "results.json"
    last: Results = json.loads(saved.read_text()) if saved.exists() else {}
    skipped = excused(list(located), whole=not globs)
    results: Results = {}
    for mutant, site in located.items():
        if options.retry and last.get(mutant.key, ["missed"])[0] != "missed":
            results[mutant.key] = last[mutant.key]
        elif site and mutant not in skipped:
            site.mutants.append(mutant)

    used = [site for site in located.values() if site and site.mutants]
    sites = list(dict.fromkeys(used + [site.whole for site in used if site.whole]))
    try:
        if sites:
            tests = build(files, sites, results)
            with ThreadPoolExecutor(os.cpu_count()) as pool:
                list(pool.map(baseline, tests))
            say(f"{len(tests)} tests pass, in {sum(test.seconds for test in tests):.1f} s")
            try_switched(sites, tests, last, results)
        rest = [mutant for mutant in located if mutant.key not in results and mutant not in skipped]
        if rest and not options.quick:
            write(files)
            try_one_by_one(rest, results)
    finally:
        saved.write_text(json.dumps(last | results, indent=0))

    outcomes = {
        m: "excused" if m in skipped else results.get(m.key, ["not tried"])[0] for m in located
    }
    missed = [mutant for mutant, outcome in outcomes.items() if outcome == "missed"]
    (OUT / "missed.txt").write_text("".join(f"{m.labels[0]}\n" for m in missed), "utf-8")
    say("the missed ones are in target/mutants/missed.txt")
    counts = Counter(outcomes.values())
    kinds = ("caught", "timed out", "unviable", "excused", "missed", "not tried")
    print(f"{len(located)} mutants:", ", ".join(f"{counts[kind]} {kind}" for kind in kinds))
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
