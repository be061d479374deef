"""The commands, as functions. docs/commands.md has the meaning of each option."""

import json
import operator
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor, Future, as_completed
from functools import partial
from typing import Any, Literal, TypeAlias, TypeVar

from entrocert import _native
from entrocert._errors import Error, InputError, PartError
from entrocert._models import Model, Number, Path, decimal, model_text
from entrocert._results import (
    Diff,
    Point,
    Report,
    Result,
    Simulation,
    Sweep,
    read_table,
    scratch_table,
)
from entrocert._watch import Progress, Watch

Method: TypeAlias = Literal["tight", "linear", "local", "global"]
Horizon: TypeAlias = int | Literal["unbounded"]
T = TypeVar("T")

_MOST_CERTIFICATE_BYTES = 256 << 20
_MOST_NODES = 1_000_000


def certify(
    model: Model,
    *,
    method: Method | None = None,
    cells: int | Sequence[int] | None = None,
    horizon: Horizon | None = None,
    set: Mapping[str, Number] | None = None,
    require: Mapping[str, Mapping[str, Number]] | None = None,
    policy: Path | None = None,
    optimum: bool = False,
    exact: bool = False,
    nodes: int = 1000,
    width: float | None = None,
    time_limit: float | None = None,
    strict: bool = False,
    threads: int | None = None,
    progress: Progress = False,
) -> Result:
    """Finds a controller for a model, proves bounds for it, and has the checker accept them.

    `require` is written as in the model, such as `{"risk": {"at_most": 1e-6}}`. A requirement that
    is not proved raises nothing: see `Result.passed`.
    """
    if time_limit is not None and not time_limit >= 0:
        raise InputError("`time_limit` must be 0 or more")
    if not 1 <= nodes <= _MOST_NODES:
        raise InputError(f"`nodes` must be from 1 to {_MOST_NODES}")
    request = {
        "model": {"text": model_text(model)} if isinstance(model, Mapping) else {"path": model},
        "method": method,
        "overrides": _overrides(cells, horizon, set or {}, require or {}),
        "policy": policy,
        "optimum": optimum,
        "exact": nodes if exact else None,
        "width": width,
        "time_limit": time_limit,
        "strict": strict,
    }
    with Watch(progress, threads) as watch:
        return Result(_native.certify(_json(request), watch))


def check(
    certificate: Path,
    *,
    model: Path | None = None,
    as_written: bool = False,
    strict: bool = False,
    work_limit: float = 3600,
    executor: Executor | None = None,
    parts: int = 8,
    threads: int | None = None,
    progress: Progress = False,
) -> Result:
    """Checks a certificate's file, and raises `Rejected` if it breaks a rule.

    With an `executor`, the steps of the proof are cut into `parts` tasks. The verdict and the
    bounds are the same, and there is no result unless every task succeeds.
    """
    request = _json(
        {"model": model, "as_written": as_written, "strict": strict, "work_limit": work_limit}
    )
    with Watch(progress, threads) as watch:
        receipts = None
        if executor is not None:
            if parts < 1:
                raise InputError("`parts` must be 1 or more")
            task = partial(_check_part, _read(certificate), request, parts, threads)
            receipts = _gather(executor, [partial(task, i) for i in range(parts)], watch, "part")
            if not all(isinstance(receipt, str) for receipt in receipts):
                raise PartError("a part of the check gave no receipt")
        return Result(_native.check(certificate, request, receipts, watch))


def simulate(
    certificate: Result | Path,
    *,
    runs: int = 10_000,
    seed: int = 0,
    steps: int | None = None,
    trajectories: int = 20,
    svg: Path | None = None,
    threads: int | None = None,
    progress: Progress = False,
) -> Simulation:
    """Runs a certificate's system, and sets the estimates beside the bounds."""
    accepted = _accepted(certificate, threads, progress)
    with Watch(progress, threads) as watch, scratch_table() as table:
        request = {"runs": runs, "seed": seed, "steps": steps, "trajectories": trajectories}
        as_json, text = accepted.simulate(_json({**request, "csv": table, "svg": svg}), watch)
        return Simulation(as_json, text, read_table(table))


def diff(
    old: Result | Path,
    new: Result | Path,
    *,
    tolerance: float | None = None,
    allow_changed_question: bool = False,
) -> Diff:
    """Says what changed from one certificate to another, and what got worse."""
    return Diff(*_accepted(old).diff(_accepted(new), tolerance, allow_changed_question, Watch()))


def sweep(
    model: Model,
    *,
    cells: int | Iterable[int] | None = None,
    set: Mapping[str, Number | Iterable[Number]] | None = None,
    kl_weight: Iterable[Number] | None = None,
    limit: Mapping[str, Iterable[Number]] | None = None,
    method: Method | Iterable[Method] | None = None,
    horizon: Horizon | None = None,
    optimum: bool = False,
    executor: Executor | None = None,
    threads: int | None = None,
    progress: Progress = False,
) -> Sweep:
    """Certifies a model by each method, for each value of the one argument that is a list.

    That is `cells`, a parameter in `set`, `kl_weight`, or a `limit` of the model's `subject_to`.
    With an `executor`, each point is one task.
    """
    parameters = dict(set or {})
    fixed = {name: value for name, value in parameters.items() if not _is_list(value)}
    lists: list[tuple[str, str, Any]] = [
        *([("cells", "cells", cells)] if _is_list(cells) else []),
        *([("kl_weight", "kl_weight", kl_weight)] if kl_weight is not None else []),
        *(("set", name, values) for name, values in parameters.items() if name not in fixed),
        *(("limit", name, values) for name, values in (limit or {}).items()),
    ]
    if len(lists) > 1:
        raise InputError("a sweep varies one of `cells`, `set`, `kl_weight` and `limit` at a time")
    kind, varied, values = lists[0] if lists else ("", "", [None])
    common = {"model": {"text": model_text(model)}, "optimum": optimum, "strict": False}

    def task(value: Any, method: str | None) -> Callable[[], Point]:
        counts = value if kind == "cells" else cells
        settings = (fixed | {varied: value}) if kind == "set" else fixed
        request = {
            **common,
            "method": method,
            "overrides": _overrides(counts, horizon, settings, {}),
            "kl_weight": decimal(value, varied) if kind == "kl_weight" else None,
            "limit": (varied, decimal(value, varied)) if kind == "limit" else None,
        }
        return partial(_sweep_point, _json(request), varied, value, threads)

    methods = _as_list(method)
    tasks = [task(value, method) for value in _as_list(values) for method in methods]
    if not tasks:
        raise InputError("a sweep needs one value and one method or more")
    with Watch(progress, threads) as watch:
        return Sweep(varied or None, _gather(executor, tasks, watch, "point"))


def _sweep_point(request: str, varied: str, value: Any, threads: int | None) -> Point:
    try:
        report = Report(_native.certify(request, Watch(threads=threads)))
    except Error as error:
        if varied:
            error.args = (f"{varied} {value}: {error}",)
        raise
    return Point(value, report.json["method"], report)


def _check_part(data: bytes, request: str, count: int, threads: int | None, index: int) -> str:
    return _native.check_part(data, request, index, count, Watch(threads=threads))


def _gather(
    executor: Executor | None, tasks: Sequence[Callable[[], T]], watch: Watch, unit: str
) -> list[T]:
    """Every task's result, in order. The first failure cancels the tasks that have not begun."""
    stage = f"{len(tasks)} {unit}s"
    watch.advance(stage, 0)
    results: dict[int, T] = {}
    futures: dict[Future[T], int] = {}
    try:
        if executor is None:
            for index, task in enumerate(tasks):
                results[index] = task()
                watch.advance(stage, len(results) / len(tasks))
        else:
            for index, task in enumerate(tasks):
                futures[executor.submit(task)] = index
        for future in as_completed(futures):
            index = futures[future]
            try:
                results[index] = future.result()
            except Error:
                raise
            except Exception as error:
                raise PartError(f"{unit} {index} of {len(tasks)} failed: {error!r}") from error
            watch.advance(stage, len(results) / len(tasks))
    finally:
        for future in futures:
            future.cancel()
    return [results[index] for index in range(len(tasks))]


def _overrides(
    cells: Any,
    horizon: Horizon | None,
    settings: Mapping[str, object],
    require: Mapping[str, Mapping[str, Number]],
) -> dict[str, object]:
    overrides: dict[str, object] = {
        "set": {name: decimal(value, name) for name, value in settings.items()},
    }
    for quantity, limits in require.items():
        if not isinstance(limits, Mapping):
            raise InputError(f"write a requirement as {{{quantity!r}: {{'at_most': NUMBER}}}}")
    overrides["require"] = {
        quantity: {side: decimal(limit, quantity) for side, limit in limits.items()}
        for quantity, limits in require.items()
    }
    if cells is not None:
        overrides["cells"] = _as_list(cells)
    if horizon is not None:
        overrides["horizon"] = horizon
    return overrides


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def _as_list(value: Any) -> list[Any]:
    return list(value) if _is_list(value) else [value]


def _json(request: Mapping[str, object]) -> str:
    def plain(value: Any) -> object:
        return os.fspath(value) if isinstance(value, os.PathLike) else operator.index(value)

    try:
        return json.dumps(request, default=plain, allow_nan=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"bad argument: {error}") from error


def _read(certificate: Path) -> bytes:
    try:
        with open(certificate, "rb") as file:
            # One byte more than the limit is enough for the checker to refuse it.
            return file.read(_MOST_CERTIFICATE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{os.fspath(certificate)}: cannot be read: {error.strerror}") from error


def _accepted(
    certificate: Result | Path, threads: int | None = None, progress: Progress = False
) -> _native.Accepted:
    if not isinstance(certificate, Result):
        certificate = check(certificate, threads=threads, progress=progress)
    return certificate._accepted
