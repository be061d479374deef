"""Compare certified optima with Storm's, on seeded random models and on exported car parking."""

import itertools
import random
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import storm
from commands import ROOT, Commands, Tally, parser

# A target, with the ends of its probability.
Row = list[tuple[int, float, float]]


@dataclass(frozen=True)
class Model:
    """An interval MDP, with the rows of each state."""

    rows: list[list[Row]]
    labels: dict[str, list[int]]

    def entries(self) -> list[tuple[int, int, int, float, float]]:
        return [
            (state, action, *entry)
            for state, rows in enumerate(self.rows)
            for action, row in enumerate(rows)
            for entry in row
        ]

    def write(self, path: Path) -> Path:
        """Write it in the format of the path's suffix, without the code under test."""
        states, choices = len(self.rows), sum(map(len, self.rows))
        if path.suffix == ".drn":
            lines = [f"@type: MDP\n@nr_states\n{states}\n@nr_choices\n{choices}\n@model"]
            for state, rows in enumerate(self.rows):
                names = [name for name, members in self.labels.items() if state in members]
                lines.append(" ".join(["state", str(state), *names]))
                for action, row in enumerate(rows):
                    lines.append(f"\taction {action}")
                    lines += [f"\t\t{target} : [{lo}, {hi}]" for target, lo, hi in row]
        elif path.suffix == ".tra":
            lines = [f"{states} {choices} {len(self.entries())}"]
            lines += [f"{s} {a} {t} [{lo},{hi}]" for s, a, t, lo, hi in self.entries()]
            labels = [" ".join(f'{i}="{name}"' for i, name in enumerate(self.labels))]
            for i, members in enumerate(self.labels.values()):
                labels += [f"{state}: {i}" for state in members]
            path.with_suffix(".lab").write_text("\n".join(labels) + "\n")
        else:
            goals = self.labels["goal"]
            lines = [str(n) for n in (states, max(map(len, self.rows)), len(goals), *goals)]
            lines += [" ".join(map(str, entry)) for entry in self.entries()]
        path.write_text("\n".join(lines) + "\n")
        return path


def random_row(rng: random.Random, states: int) -> Row:
    """Intervals round a law in thousandths. Some are points, and some start at 0."""
    targets = sorted(rng.sample(range(states), rng.randint(1, min(states, 6))))
    cuts = [0, *sorted(rng.sample(range(1, 1000), len(targets) - 1)), 1000]
    spread = rng.choice([0, 10, 100, 400])
    return [
        (
            target,
            max(0, high - low - rng.randint(0, spread)) / 1000,
            min(1000, high - low + rng.randint(0, spread)) / 1000,
        )
        for target, (low, high) in zip(targets, itertools.pairwise(cuts), strict=True)
    ]


def random_model(rng: random.Random) -> Model:
    states, most = rng.randint(2, 30), rng.randint(1, 4)
    rows = [[random_row(rng, states) for _ in range(rng.randint(1, most))] for _ in range(states)]
    labels = {"init": [rng.randrange(states)]}
    for name in ("goal", "bad"):
        labels[name] = sorted(rng.sample(range(states), rng.randint(1, 1 + states // 8)))
    return Model(rows, labels)


def compare(
    commands: Commands,
    tally: Tally,
    name: str,
    files: tuple[Path, Path],
    question: tuple[str, str | None, int],
    *flags: object,
) -> None:
    """Certify the first file, and have Storm solve the second."""
    reach, avoid, horizon = question
    flags += ("--reach", reach, "--horizon", horizon, "--optimum")
    flags += ("--avoid", avoid) if avoid else ()
    model = storm.load(files[1])
    for direction, flag in (("max", []), ("min", ["--minimize"])):
        ours = commands.bounds(files[0], *flags, *flag)["optimum"]
        tally.compare(f"{name}, {direction}", ours, storm.optimum(model, direction, *question))


def compare_random(commands: Commands, tally: Tally, seed: int) -> None:
    rng = random.Random(seed)
    model = random_model(rng)
    suffix = (".drn", ".tra", ".txt")[seed % 3]
    avoid = rng.choice([None, "bad"]) if suffix != ".txt" else None
    question = ("goal", avoid, rng.choice([0, 1, 2, 3, 5, 10, 30, 200]))
    start = ("--start", model.labels["init"][0])
    ours = model.write(commands.scratch / f"ours{suffix}")
    # Storm reads this script's own file for half the seeds, and our conversion for the rest.
    if seed % 2:
        theirs = model.write(commands.scratch / "theirs.drn")
    else:
        theirs = commands.convert(ours, "theirs.drn", *start)
    compare(commands, tally, f"seed {seed}", (ours, theirs), question, *start)


def main() -> int:
    options = parser(__doc__, "release")
    options.add_argument("--models", type=int, default=300, help="the number of random models")
    options.add_argument("--cells", type=int, default=40, help="car parking's cells on each axis")
    arguments = options.parse_args()
    tally = Tally()
    with tempfile.TemporaryDirectory() as scratch:
        commands = Commands(arguments.bin, Path(scratch))
        for seed in range(arguments.models):
            compare_random(commands, tally, seed)
        examples = ROOT / "certificates"
        rewards = storm.load(commands.convert(examples / "vehicle.toml", "vehicle.drn"))
        if sorted(rewards.reward_models) != ["cost_lower", "cost_upper"]:
            raise SystemExit("Storm does not find the vehicle's costs")
        flags = ("--cells", arguments.cells, "--cutoff", 1e-8)
        parking = commands.convert(examples / "car-parking.toml", "parking.drn", *flags)
        compare(commands, tally, "car parking", (parking, parking), ("reach", "avoid", 11))
    return tally.finish()


if __name__ == "__main__":
    sys.exit(main())
