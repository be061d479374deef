"""What the calls give back. Each prints as its command does, and shows itself in a notebook."""

from __future__ import annotations

import csv
import html
import json
import math
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from pathlib import Path as ConcretePath
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

from entrocert import _native
from entrocert._models import Number, Path
from entrocert._watch import Watch

if TYPE_CHECKING:
    from numpy.typing import NDArray

Table: TypeAlias = "dict[str, NDArray[Any]]"
"""An array for each column of a command's CSV."""

# A certificate's end of this size stands for no bound.
_NO_BOUND = 1e300
_PRINTED_DIGITS = 6
_COUNTING_COLUMNS = {"certificate", "run", "step", "last_step", "cell", "memory"}
_TEXT_COLUMNS = {"memory_name", "action_name", "kind", "of"}


class Bounds(NamedTuple):
    """The true value lies between these, either of which may be infinite."""

    lower: float
    upper: float

    def __str__(self) -> str:
        lower = Context(_PRINTED_DIGITS, ROUND_FLOOR).create_decimal(Decimal(self.lower))
        upper = Context(_PRINTED_DIGITS, ROUND_CEILING).create_decimal(Decimal(self.upper))
        return f"[{lower:g}, {upper:g}]"


class Estimate(NamedTuple):
    """A Monte Carlo mean and its confidence interval. They are not proved."""

    mean: float
    lower: float
    upper: float


@dataclass(frozen=True, kw_only=True)
class Requirement:
    """Limits on a quantity, as exact decimals, and the checker's verdict on them."""

    quantity: str
    verdict: Literal["proved", "refuted", "undecided"]
    at_least: str | None = None
    at_most: str | None = None


class _Shown:
    """Shows its text as it is: in a notebook, nothing that a user typed becomes markup."""

    _text: str

    def __repr__(self) -> str:
        return self._text

    def _repr_html_(self) -> str:
        # Notebooks typeset what stands between dollar signs, but not inside `pre`.
        return f"<pre>{html.escape(self._text)}</pre>"


class Report(_Shown):
    """What an accepted certificate proves. It can be pickled."""

    bounds: dict[str, Bounds]
    requirements: list[Requirement]
    warnings: list[str]
    passed: bool
    """Whether the command would exit with 0: every requirement is proved, and `strict` is met."""
    json: dict[str, Any]
    """All that the checker prints under `--json`."""

    def __init__(self, accepted: _native.Accepted) -> None:
        self._text = accepted.summary()
        self.json = json.loads(accepted.report())
        self.bounds = {
            quantity: Bounds(
                ends["lower"] if ends["lower"] > -_NO_BOUND else -math.inf,
                ends["upper"] if ends["upper"] < _NO_BOUND else math.inf,
            )
            for quantity, ends in self.json["bounds"].items()
        }
        self.requirements = [
            Requirement(
                quantity=found["quantity"],
                verdict=found["verdict"],
                at_least=found.get("at_least"),
                at_most=found.get("at_most"),
            )
            for found in self.json["requirements"]
        ]
        self.warnings = accepted.warnings()
        self.passed = accepted.passed()


class Result(Report):
    """A certificate that the checker has accepted."""

    def __init__(self, accepted: _native.Accepted) -> None:
        super().__init__(accepted)
        self._accepted = accepted

    @property
    def model_text(self) -> str | None:
        """The model that the certificate embeds. An explicit one has none."""
        return self._accepted.text()

    def advice(self) -> list[str]:
        """What makes the bounds too wide for an undecided requirement, and what to try."""
        return self._accepted.advice(Watch())

    def save(self, path: Path) -> None:
        """Writes the certificate."""
        self._accepted.save(path, Watch())

    def write_html(self, path: Path) -> None:
        """Writes the page of `entrocert report`."""
        self._accepted.write_html(path, Watch())

    def policy(self) -> Table:
        """The columns of `entrocert export --policy`."""
        return _exported(self._accepted.export_policy)

    def values(self) -> Table:
        """The columns of `entrocert export --values`: the bounds of a run from each cell."""
        return _exported(self._accepted.export_values)


class Simulation(_Shown):
    """Monte Carlo estimates, beside a certificate's bounds."""

    estimates: dict[str, Estimate]
    disagreements: list[str]
    """The quantities whose confidence interval misses the certified bounds."""
    trajectories: Table
    json: dict[str, Any]
    """All that `entrocert simulate --json` prints."""

    def __init__(self, as_json: str, text: str, trajectories: Table) -> None:
        def number(value: float | None, missing: float) -> float:
            return missing if value is None else value

        self._text = text
        self.json = json.loads(as_json)
        self.estimates = {
            quantity: Estimate(
                number(told["mean"], math.nan),
                number(told["lower"], -math.inf),
                number(told["upper"], math.inf),
            )
            for quantity, told in self.json["estimates"].items()
        }
        self.disagreements = self.json["disagreements"]
        self.trajectories = trajectories


class Diff(_Shown):
    """What changed between two certificates. The command exits with 1 if there are `regressions`."""

    def __init__(self, regressions: list[str], text: str) -> None:
        self.regressions = regressions
        self._text = text


class Point(NamedTuple):
    """One value of a sweep, by one method."""

    value: Number | None
    method: str
    report: Report


class Sweep(_Shown):
    """Checked bounds for each value in turn, and within that for each method."""

    def __init__(self, varied: str | None, points: list[Point]) -> None:
        self.varied = varied
        self.points = points
        quantities = list(dict.fromkeys(q for point in points for q in point.report.bounds))
        rows = [[varied or "", "method", *quantities]]
        for value, method, report in points:
            bounds = [str(report.bounds.get(quantity, "none")) for quantity in quantities]
            rows.append([str(value) if varied else "", method, *bounds])
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        self._text = "\n".join("  ".join(map(str.ljust, row, widths)).strip() for row in rows)

    def bounds(self, quantity: str) -> NDArray[Any]:
        """A row `[lower, upper]` for each point. It is infinite where the method gives no bound."""
        import numpy as np

        all_bounds: list[Mapping[str, Bounds]] = [point.report.bounds for point in self.points]
        if not any(quantity in bounds for bounds in all_bounds):
            raise KeyError(quantity)
        return np.array([bounds.get(quantity, (-math.inf, math.inf)) for bounds in all_bounds])


@contextmanager
def scratch_table() -> Iterator[ConcretePath]:
    with tempfile.TemporaryDirectory(prefix="entrocert") as folder:
        yield ConcretePath(folder, "table.csv")


def read_table(path: ConcretePath) -> Table:
    import numpy as np

    def column(name: str, fields: list[str]) -> NDArray[Any]:
        try:
            if name in _COUNTING_COLUMNS and all(map(str.isdigit, fields)):
                return np.array(fields, dtype=np.int64)
            if name not in _TEXT_COLUMNS:
                return np.array([field or "nan" for field in fields], dtype=np.float64)
        except ValueError:
            pass  # An explicit model's variables need not be numbers.
        return np.array(fields, dtype=np.str_)

    with path.open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    return {name: column(name, [row[i] for row in rows]) for i, name in enumerate(header)}


def _exported(export: Callable[[Path, Watch], None]) -> Table:
    with scratch_table() as path:
        export(path, Watch())
        return read_table(path)
