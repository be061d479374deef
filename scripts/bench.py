"""Time entrocert beside Storm and beside its first release, and print Markdown tables. Use a quiet machine."""

import json
import os
import platform
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from commands import ROOT, Commands, Ends, execute, parser
from examples import GOALS, Goal

EXAMPLES = ROOT / "certificates"
PHASES = ("building", "solving", "checking")
# The export's first step draws the start, so the model's 10 steps are 11.
PARKING = ("reach", "avoid", 11)
FIRST_RELEASE = "c326652c628feb8734711a30e9bfbfd103d8b551"


@dataclass(frozen=True)
class Cost:
    seconds: float
    mib: float | None

    def __str__(self) -> str:
        memory = "" if self.mib is None else f", {self.mib:.0f} MiB"
        return f"{self.seconds:.2f} s{memory}"


@dataclass(frozen=True)
class Run:
    """One solved problem. A phase's memory is the process's peak up to its end."""

    phases: dict[str, Cost]
    total: Cost
    checker: Cost | None
    result: str
    bounds: dict[str, Ends] = field(default_factory=dict)
    certificate_mib: float | None = None

    def width(self, quantity: str) -> float:
        return self.bounds[quantity][1] - self.bounds[quantity][0]


@dataclass(frozen=True)
class Work:
    """Arguments of `certify`."""

    model: Path
    flags: tuple[object, ...] = ()
    # The quantity to show, if it is not the one that the policy is chosen for.
    shown: str | None = None

    def but(self, *flags: object) -> "Work":
        return Work(self.model, self.flags + flags, self.shown)


def measure(*command: object) -> tuple[Cost, str, str]:
    """A command's wall time and peak memory, with its output and its messages."""
    words = [str(word) for word in command]
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as messages:
        start = time.perf_counter()
        child = subprocess.Popen(words, stdout=output, stderr=messages)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        messages.seek(0)
        # Exit 3 is an accepted certificate whose requirement is not proved.
        if child.returncode not in (0, 3):
            raise SystemExit(f"exit {child.returncode} from: {' '.join(words)}\n{messages.read()}")
        mib = usage.ru_maxrss / 2 ** (20 if sys.platform == "darwin" else 10)
        return Cost(seconds, mib), output.read(), messages.read()


@dataclass
class Bench:
    """Measures each piece of work once, and gathers the lines of both tables."""

    commands: Commands
    threads: int
    repeats: int
    parking_cells: int
    first_binaries: Path | None
    runs: dict[str, Run] = field(default_factory=dict)
    ratios: list[tuple[str, str, str, str]] = field(default_factory=list)

    def fastest(self, name: str, attempt: Callable[[], Run]) -> Run:
        if name not in self.runs:
            print(f"running {name}", file=sys.stderr)
            attempts = (attempt() for _ in range(self.repeats))
            self.runs[name] = min(attempts, key=lambda run: run.total.seconds)
        return self.runs[name]

    def certify(self, name: str, work: Work, threads: int | None = None) -> Run:
        return self.fastest(
            name, lambda: self.certify_once(work, threads or self.threads, self.commands.binaries)
        )

    def by_first_release(self, name: str, work: Work) -> Run:
        self.first_binaries = binaries = self.first_binaries or build_first_release()
        return self.fastest(
            f"{name}, first release", lambda: self.certify_once(work, self.threads, binaries)
        )

    def certify_once(self, work: Work, threads: int, binaries: Path) -> Run:
        certificate = self.commands.scratch / "bench.cert.json"
        shared = ("--json", "--threads", threads)
        flags = (*work.flags, "-o", certificate, "--timings", *shared)
        total, output, messages = measure(binaries / "entrocert", "certify", work.model, *flags)
        checker, _, _ = measure(
            binaries / "entrocert-check", certificate, "--model", work.model, *shared
        )
        seconds = dict(re.findall(r"(\w+) ([\d.]+) s", messages.partition("timings:")[2]))
        peaks = dict(re.findall(r"(\w+) (\d+) MiB", messages.partition("peak memory:")[2]))
        phases = {
            phase: Cost(float(seconds[phase]), float(peaks[phase]) if phase in peaks else None)
            for phase in PHASES
        }
        found = json.loads(output)["bounds"].items()
        bounds = {name: (ends["lower"], ends["upper"]) for name, ends in found}
        main = next(
            name for name in (work.shown, "objective", "probability", "kl") if name in bounds
        )
        result = f"{main} {bounds[main][0]:.6g} to {bounds[main][1]:.6g}"
        return Run(phases, total, checker, result, bounds, certificate.stat().st_size / 2**20)

    def parking_drn(self) -> Path:
        path = self.commands.scratch / "parking.drn"
        if not path.exists():
            flags = ("--cells", self.parking_cells, "--cutoff", 1e-8)
            self.commands.convert(EXAMPLES / "car-parking.toml", path.name, *flags)
        return path

    def storm(self) -> Run:
        def attempt() -> Run:
            drn = self.parking_drn()
            process, output, _ = measure(sys.executable, ROOT / "scripts/storm.py", drn, *PARKING)
            figures: dict[str, Any] = json.loads(output.splitlines()[-1])
            phases = {phase: Cost(*figures[phase]) for phase in PHASES[:2]}
            # Python's own start is not Storm's work.
            total = Cost(sum(cost.seconds for cost in phases.values()), process.mib)
            result = (
                f"robust value {figures['value']:.4f}; stormpy {figures['version']}; "
                f"{figures['transitions']:,} transitions, {drn.stat().st_size / 1e6:.0f} MB"
            )
            return Run(phases, total, None, result)

        return self.fastest("Storm, car-parking as DRN", attempt)

    def at_least(self, name: str, ratio: float, target: float) -> None:
        self.ratios.append((name, f"{ratio:.2f}", f"at least {target}", verdict(ratio >= target)))

    def at_most(self, name: str, ratio: float, target: float) -> None:
        self.ratios.append((name, f"{ratio:.2f}", f"at most {target}", verdict(ratio <= target)))

    def example(self, name: str, work: Work, checker_share: float = 2) -> Run:
        """Also compares the checker alone with the solver, which is `certify` less its check."""
        run = self.certify(name, work)
        solver = run.total.seconds - run.phases["checking"].seconds
        assert run.checker is not None
        self.at_most(
            f"{name}: the checker's time over the solver's",
            run.checker.seconds / solver,
            checker_share,
        )
        return run

    def against_storm(self, name: str, work: Work) -> float:
        """Compares the times, and returns our share of Storm's memory."""
        theirs, ours = self.storm().total, self.example(name, work).total
        self.at_least(f"{name}: Storm's time over ours", theirs.seconds / ours.seconds, 5)
        assert ours.mib is not None and theirs.mib is not None
        return ours.mib / theirs.mib


def verdict(met: bool) -> str:
    return "met" if met else "missed"


def build_first_release() -> Path:
    """Builds the first release from the repository's history, and returns its commands' folder."""
    folder = ROOT / "target/first-release"
    if not (folder / "Cargo.toml").exists():
        folder.mkdir(parents=True, exist_ok=True)
        execute("git", "-C", ROOT, "archive", "-o", folder / "source.tar", FIRST_RELEASE)
        execute("tar", "-xf", folder / "source.tar", "-C", folder)
    build = ["cargo", "build", "--quiet", "--release", "--locked", "--target-dir", "target"]
    subprocess.run(build, cwd=folder, check=True)
    return folder / "target/release"


def reach(bench: Bench, goals: list[Goal]) -> None:
    for goal in goals:
        run = bench.certify(
            goal.name, Work(EXAMPLES / f"{goal.model}.toml", goal.flags, goal.quantity)
        )
        is_met = goal.is_met(*run.bounds[goal.quantity])
        bench.ratios.append((goal.name, run.result, "see examples.py", verdict(is_met)))


def against_first_release(bench: Bench) -> None:
    """The work that the route `table` is for."""
    rooms, parking = Work(EXAMPLES / "rooms.toml"), Work(EXAMPLES / "car-parking.toml")
    for name, old, new, quantity, width, factor in [
        ("rooms at 40, against 20", rooms, rooms.but("--cells", 40), "probability", 0.03, 5),
        ("gaussian-walk 128 x 128", walk(128, "tight"), walk(128, "tight"), "kl", 0.001, 10),
    ]:
        before, now = bench.by_first_release(name, old), bench.example(name, new, 1)
        bench.at_least(f"{name}: times as fast", before.total.seconds / now.total.seconds, factor)
        bench.at_most(f"{name}: width over its target", now.width(quantity) / width, 1)
    correlated = Work(EXAMPLES / "correlated-walk.toml", ("--cells", 96))
    bench.example("correlated-walk --cells 96", correlated, 1)
    few, many = (
        bench.example(f"car-parking, {cells} a side", parking.but("--cells", cells), 1)
        for cells in (40, 130)
    )
    bench.at_most(
        "car-parking: time for ten times the cells", many.total.seconds / few.total.seconds, 15
    )


def no_slower(bench: Bench) -> None:
    """The first release's own work, which may take a tenth longer, and be a tenth wider."""
    works = {
        name: Work(EXAMPLES / f"{name}.toml")
        for name in (
            "vehicle",
            "car-parking",
            "robot",
            "double-well",
            "van-der-pol",
            "gaussian-walk",
        )
    }
    works["gaussian-walk 64 x 64, local"] = walk(64, "local")
    goal, avoid, horizon = PARKING
    flags = ("--reach", goal, "--avoid", avoid, "--horizon", horizon)
    works["car-parking as DRN"] = Work(bench.parking_drn(), flags)
    for name, work in works.items():
        before, now = bench.by_first_release(name, work), bench.certify(name, work)
        bench.at_most(
            f"{name}: time over the first release's", now.total.seconds / before.total.seconds, 1.1
        )
        main = now.result.split()[0]
        bench.at_most(
            f"{name}: width over the first release's", now.width(main) / before.width(main), 1.1
        )


def parking_as_drn(bench: Bench) -> None:
    goal, avoid, horizon = PARKING
    work = Work(bench.parking_drn(), ("--reach", goal, "--avoid", avoid, "--horizon", horizon))
    share = bench.against_storm("car-parking as DRN", work)
    bench.at_most("car-parking as DRN: our memory over Storm's", share, 0.5)


def parking_tight(bench: Bench) -> None:
    work = Work(EXAMPLES / "car-parking.toml", ("--cells", bench.parking_cells))
    bench.against_storm("car-parking, tight", work)


def threads(bench: Bench) -> None:
    for method in ("local", "tight"):
        work, name = walk(64, method), f"gaussian-walk 64 x 64, {method}"
        one = bench.certify(f"{name}, one thread", work, 1).total.seconds
        two = bench.certify(f"{name}, two threads", work, 2).total.seconds
        bench.at_least(f"{name}: one thread's time over two threads'", one / two, 1.7)


def scaling(bench: Bench, what: str, works: dict[int, Work]) -> None:
    for method in ("local", "tight"):
        few, many = (
            bench.certify(f"van-der-pol, {method}, {count} {what}", work.but("--method", method))
            for count, work in works.items()
        )
        name = f"van-der-pol, {method}: time for ten times the {what}"
        bench.at_most(name, many.total.seconds / few.total.seconds, 10)


def horizon(bench: Bench) -> None:
    work = Work(EXAMPLES / "van-der-pol.toml")
    scaling(bench, "steps", {steps: work.but("--horizon", steps) for steps in (10, 100)})


def actions(bench: Bench) -> None:
    text = (EXAMPLES / "van-der-pol.toml").read_text()
    works = {}
    for count in (10, 100):
        values = [round(2 * i / (count - 1) - 1, 6) for i in range(count)]
        changed, found = re.subn(r"values = \[[^]]*\]", f"values = {values}", text)
        assert found == 1, "the model has one action block"
        works[count] = Work(bench.commands.scratch / f"actions-{count}.toml")
        works[count].model.write_text(changed)
    scaling(bench, "actions", works)


def walk(cells: int, method: str) -> Work:
    return Work(EXAMPLES / "gaussian-walk.toml", ("--cells", cells, "--method", method))


ROWS: dict[str, Callable[[Bench], object]] = {
    "parking-drn": parking_as_drn,
    "parking-tight": parking_tight,
    "vehicle": lambda bench: bench.example("vehicle", Work(EXAMPLES / "vehicle.toml")),
    "walk-local": lambda bench: bench.example("gaussian-walk 128 x 128, local", walk(128, "local")),
    "walk-tight": lambda bench: bench.example("gaussian-walk 128 x 128, tight", walk(128, "tight")),
    "robot": lambda bench: bench.example("robot", Work(EXAMPLES / "robot.toml")),
    "rooms": lambda bench: bench.example("rooms", Work(EXAMPLES / "rooms.toml")),
    "threads": threads,
    "horizon": horizon,
    "actions": actions,
    "faster": against_first_release,
    "no-slower": no_slower,
    **{name: partial(reach, goals=goals) for name, goals in GOALS.items()},
}


def print_table(titles: list[str], lines: Iterable[Iterable[object]]) -> None:
    print(f"\n| {' | '.join(titles)} |\n|{'---|' * len(titles)}")
    for line in lines:
        print(f"| {' | '.join('' if cell is None else str(cell) for cell in line)} |")


def processor() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return named[1] if named else platform.machine()


def report(bench: Bench) -> None:
    print(
        f"{processor()}, {os.cpu_count()} cores, {platform.system()}; {bench.threads} threads; "
        f"the fastest of {bench.repeats}. A phase's memory is the peak up to its end."
    )
    print_table(
        ["work", *PHASES, "in all", "the checker alone", "certificate", "bounds"],
        (
            [
                name,
                *map(run.phases.get, PHASES),
                run.total,
                run.checker,
                run.certificate_mib and f"{run.certificate_mib:.1f} MiB",
                run.result,
            ]
            for name, run in bench.runs.items()
        ),
    )
    print_table(["ratio", "measured", "target", "verdict"], bench.ratios)


def main() -> None:
    options = parser(__doc__, "release")
    options.add_argument("rows", nargs="*", help=f"of {', '.join(ROWS)} [default: all]")
    options.add_argument("--threads", type=int, default=2)
    options.add_argument("--repeats", type=int, default=1, help="keep the fastest of this many")
    options.add_argument("--parking-cells", type=int, default=40, help="cells on each axis")
    options.add_argument(
        "--first", type=Path, help="the first release's commands [default: build them]"
    )
    arguments = options.parse_args()
    if unknown := [name for name in arguments.rows if name not in ROWS]:
        options.error(f"no row {unknown[0]}; the rows are {', '.join(ROWS)}")
    if arguments.repeats < 1:
        options.error("--repeats is 1 or more")
    with tempfile.TemporaryDirectory() as scratch:
        commands = Commands(arguments.bin, Path(scratch))
        bench = Bench(
            commands, arguments.threads, arguments.repeats, arguments.parking_cells, arguments.first
        )
        try:
            for name in arguments.rows or ROWS:
                ROWS[name](bench)
        finally:
            report(bench)


if __name__ == "__main__":
    main()
