"""Compare certified optima with Storm's, on seeded random models and on exported car parking.

Storm takes no unbounded question on an interval that starts at 0. So for those it gets plain models
with an action for each vertex of each row, which it solves in exact arithmetic.
"""

import itertools
import json
import math
import random
import sys
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import storm
from commands import ROOT, Commands, Ends, Tally, parser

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

    def under(self, policy: list[int]) -> "Model":
        return replace(self, rows=[[rows[a]] for rows, a in zip(self.rows, policy, strict=True)])

    def at_vertices(self) -> "Model":
        """The plain model in which the controller also picks nature's law."""
        rows = [[law for row in rows for law in vertices(row)] for rows in self.rows]
        return replace(self, rows=rows)

    def write(self, path: Path, *, plain: bool = False) -> Path:
        """Write it in the format of the path's suffix, without the code under test."""
        states, choices = len(self.rows), sum(map(len, self.rows))
        if path.suffix == ".drn":
            lines = ["@type: MDP\n@reward_models\nsteps"]
            lines += [f"@nr_states\n{states}\n@nr_choices\n{choices}\n@model"]
            for state, rows in enumerate(self.rows):
                names = [name for name, members in self.labels.items() if state in members]
                lines.append(" ".join(["state", str(state), "[1]", *names]))
                for action, row in enumerate(rows):
                    lines.append(f"\taction {action}")
                    lines += [
                        f"\t\t{target} : {lo if plain else [lo, hi]}" for target, lo, hi in row
                    ]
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


def vertices(row: Row) -> list[Row]:
    """The laws in which all entries but one are at an end."""
    ends = [(round(1000 * lo), round(1000 * hi)) for _, lo, hi in row]
    laws = set()
    for corner in itertools.product(*ends):
        for free, (lo, hi) in enumerate(ends):
            rest = 1000 - sum(corner) + corner[free]
            if lo <= rest <= hi:
                laws.add((*corner[:free], rest, *corner[free + 1 :]))
    return [
        [(entry[0], mass / 1000, mass / 1000) for entry, mass in zip(row, law, strict=True) if mass]
        for law in sorted(laws)
    ]


def random_row(rng: random.Random, states: int, longest: int) -> Row:
    """Intervals round a law in thousandths. Some are points, and some start at 0."""
    targets = sorted(rng.sample(range(states), rng.randint(1, min(states, longest))))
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
    """Short rows make end components, and so do the states that are never left."""
    states, most, longest = rng.randint(2, 30), rng.randint(1, 4), rng.choice([2, 3, 6])
    rows = [
        [random_row(rng, states, longest) for _ in range(rng.randint(1, most))]
        for _ in range(states)
    ]
    for trap in rng.sample(range(states), rng.randint(0, 1 + states // 6)):
        rows[trap] = [[(trap, 1, 1)]]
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


def compare_unbounded(
    commands: Commands, tally: Tally, name: str, model: Model, file: Path, avoid: str | None
) -> None:
    """The optimum's cooperative end and the policy's two ends are exact values of plain models.

    That no policy is more robust is shown by Storm's values for ever longer horizons.
    """

    def exact(model: Model, formula: str) -> float:
        plain = model.at_vertices().write(commands.scratch / "plain.drn", plain=True)
        return storm.solve_exactly(plain, formula)

    def certify(*flags: object) -> tuple[dict[str, Ends], Model]:
        start = ("--start", model.labels["init"][0])
        bounds = commands.bounds(file, *flags, *start, "--horizon", "unbounded", "--optimum")
        (policy,) = json.loads(commands.certificate.read_text())["policy"]
        return bounds, model.under(policy)

    intervals = storm.load(model.write(commands.scratch / "intervals.drn"))
    reach = {side: storm.formula(side, "goal", avoid, None) for side in ("min", "max")}
    for direction, flags in (("max", []), ("min", ["--minimize"])):
        ours, chosen = certify("--reach", "goal", *(["--avoid", avoid] if avoid else []), *flags)
        own = exact(chosen, reach["min"]), exact(chosen, reach["max"])
        tally.compare(f"{name}, unbounded, {direction}, policy", ours["probability"], own)
        ends = [exact(model, reach[direction]), storm.robust_limit(intervals, direction, avoid)]
        tally.compare(f"{name}, unbounded, {direction}", ours["optimum"], (min(ends), max(ends)))
        if direction == "max" and own[0] == 1 and not avoid and file.suffix == ".drn":
            ours, chosen = certify("--reach", "goal", "--cost", "steps")
            steps = 'R{{"steps"}}{}=? [F "goal"]'.format
            best = exact(model, steps("min")), exact(chosen, steps("max"))
            scale = 1 + best[1]
            assert math.isfinite(scale)
            (low, high), (least, most) = ours["optimum"], best
            tally.compare(
                f"{name}, steps", (low / scale, high / scale), (least / scale, most / scale)
            )


def compare_random(commands: Commands, tally: Tally, seed: int) -> None:
    rng = random.Random(seed)
    model = random_model(rng)
    suffix = (".drn", ".tra", ".txt", ".umb")[seed % 4]
    avoid = rng.choice([None, "bad"]) if suffix != ".txt" else None
    question = ("goal", avoid, rng.choice([0, 1, 2, 3, 5, 10, 30, 200, 3000]))
    start = ("--start", model.labels["init"][0])
    theirs = model.write(commands.scratch / "theirs.drn")
    ours = commands.scratch / f"ours{suffix}"
    if suffix == ".umb":
        storm.save_umb(storm.load(theirs), ours, rng.choice(["GZIP", "XZ", "NO_COMPRESSION"]))
    else:
        model.write(ours)
    # Storm reads this script's own file for a third of the seeds, and our conversions for the rest.
    if seed % 3:
        theirs = commands.convert(ours, ("converted.drn", "converted.umb")[seed % 3 - 1], *start)
    compare(commands, tally, f"seed {seed}", (ours, theirs), question, *start)
    compare_unbounded(commands, tally, f"seed {seed}", model, ours, avoid)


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
