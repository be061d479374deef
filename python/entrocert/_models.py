"""A model as a dict: its text, and the dict for a linear plant under state feedback."""

from __future__ import annotations

import json
import numbers
import os
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any, TypeAlias

from entrocert import _native
from entrocert._errors import InputError
from entrocert._watch import Watch

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

Path: TypeAlias = str | os.PathLike[str]
Model: TypeAlias = Path | Mapping[str, Any]
"""A model file, or a dict with the file's keys."""
Number: TypeAlias = float | Decimal | str


def model_text(model: Model) -> str:
    """The TOML that a certificate of this model embeds. Errors name its lines."""
    if not isinstance(model, Mapping):
        return _native.model_text(model, Watch(threads=1))
    head: list[str] = []
    blocks: list[str] = []
    for key, value in model.items():
        if isinstance(value, Mapping):
            blocks += ["", f"[{_key(key)}]", *_pairs(value, f"{key}.")]
        elif isinstance(value, list | tuple) and {isinstance(v, Mapping) for v in value} == {True}:
            for block in value:
                blocks += ["", f"[[{_key(key)}]]", *_pairs(block, f"{key}.")]
        else:
            head += _pairs({key: value}, "")
    return "\n".join(head + blocks) + "\n"


def decimal(value: object, place: str) -> str:
    """A number's text. A float stands for the shortest decimal that gives it, so 0.1 is a tenth."""
    if isinstance(value, str):
        return value
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return str(int(value))
    if isinstance(value, numbers.Real) and not isinstance(value, bool | numbers.Rational):
        value = Decimal(repr(float(value)))
    if isinstance(value, Decimal) and value.is_finite():
        return str(value).lower()
    raise InputError(f"`{place}` cannot be {value!r}")


def weighted_sum(weights: Sequence[str], names: Sequence[str]) -> str:
    """An expression, without the terms whose weight is 0."""
    terms = [f"{w}*{name}" for w, name in zip(weights, names, strict=True) if Decimal(w)]
    return " + ".join(terms).replace("+ -", "- ") or "0"


def _pairs(table: Mapping[str, object], place: str) -> list[str]:
    return [f"{_key(key)} = {_value(value, place + key)}" for key, value in table.items()]


def _key(key: object) -> str:
    if not isinstance(key, str):
        raise InputError(f"a model's keys are strings, and {key!r} is not")
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _value(key, key)


def _value(value: object, place: str) -> str:
    if hasattr(value, "tolist"):  # An array or a scalar of numpy.
        value = value.tolist()
    if isinstance(value, str | bool):
        # JSON's escapes are TOML's too, but it leaves DEL as it is.
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_pairs(value, f"{place}.")) + " }"
    if isinstance(value, list | tuple | range):
        return "[" + ", ".join(_value(item, place) for item in value) + "]"
    return decimal(value, place)


def state_space(
    plant: Any,
    gain: ArrayLike,
    *,
    ranges: ArrayLike,
    initial: Sequence[Any],
    noise: ArrayLike,
    horizon: int | str,
    cells: int | Sequence[int] | None = None,
    saturation: ArrayLike | None = None,
    name: str = "loop",
) -> dict[str, Any]:
    """The model of `x' = A x + B u + w` under `u = -gain x`, which fails if x leaves `ranges`.

    `plant` is a discrete-time `StateSpace` of python-control. Its labels become names, so `x[0]`
    is `x0`. `ranges` and `saturation` have `[low, high]` for each state and each input, or one for
    all. `initial` has a number, an interval or a law for each state. `noise` is the standard
    deviation of w for each state, or its covariance matrix. With no `cells`, the method is `linear`.
    """
    import numpy as np

    def shaped(what: str, value: ArrayLike, *shape: int, spread: bool = False) -> Any:
        array = np.asarray(value)
        if spread and array.shape == shape[1:]:
            array = np.broadcast_to(array, shape)
        if array.shape != shape:
            raise InputError(f"`{what}` has the shape {array.shape}, but the plant needs {shape}")
        return array.tolist()

    def combine(what: str, row: Sequence[float], names: Sequence[str]) -> str:
        return weighted_sum([decimal(weight, what) for weight in row], names)

    if not hasattr(plant, "state_labels") or not hasattr(plant, "A"):
        raise InputError("the plant must be a `StateSpace`; `control.ss` makes one")
    if not plant.dt:
        raise InputError("the plant must be in discrete time; `control.c2d` samples it")
    states, inputs = (
        [re.sub(r"[^A-Za-z0-9_]", "", label) for label in labels]
        for labels in (plant.state_labels, plant.input_labels)
    )
    n, m = len(states), len(inputs)
    if len({*states, *inputs}) != n + m:
        raise InputError(
            f"the plant's labels give names that are not all different: {states + inputs}"
        )
    if len(initial) != n:
        raise InputError(f"`initial` has {len(initial)} entries, but the plant has {n} states")

    rows = shaped("gain", np.negative(np.atleast_2d(gain), dtype=float), m, n)
    laws = [combine("gain", row, states) for row in rows]
    if saturation is not None:
        for i, ends in enumerate(shaped("saturation", saturation, m, 2, spread=True)):
            low, high = (decimal(end, "saturation") for end in ends)
            laws[i] = f"clamp({laws[i]}, {low}, {high})"
    model: dict[str, Any] = {"name": name, "horizon": horizon, "boundary": "absorb"}
    model["define"] = dict(zip(inputs, laws, strict=True))

    if np.ndim(noise) == 2:
        names = [f"{state}_noise" for state in states]
        model["gaussian"] = [{"names": names, "covariance": shaped("noise", noise, n, n)}]
        draws = [f" + {name}" for name in names]
    else:
        deviations = shaped("noise", noise, n, spread=True)
        draws = [f" + normal(0, {decimal(sd, 'noise')})" if sd else "" for sd in deviations]

    boxes = shaped("ranges", ranges, n, 2, spread=True)
    counts = None if cells is None else shaped("cells", cells, n, spread=True)
    model["state"] = [
        {
            "name": states[i],
            "range": boxes[i],
            **({} if counts is None else {"cells": counts[i]}),
            "initial": initial[i],
            "next": combine("plant", row, states + inputs) + draws[i],
        }
        for i, row in enumerate(np.hstack([plant.A, plant.B]).tolist())
    ]
    return model
