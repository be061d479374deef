"""An ONNX file of dense layers, as definitions with the exact weights."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any, TypeAlias

from entrocert._errors import InputError
from entrocert._models import Path, weighted_sum

if TYPE_CHECKING:
    from numpy.typing import NDArray

# Numbers for a constant, and objects, which are expressions, for what depends on the input.
_Tensor: TypeAlias = "NDArray[Any]"

_ELEMENTWISE = {
    "Add": "{} + {}",
    "Sub": "{} - {}",
    "Mul": "{}*{}",
    "Div": "{}/{}",
    "Relu": "max({}, 0)",
    "Tanh": "tanh({})",
    # The same function as 1/(1 + exp(-x)), with nothing that can overflow.
    "Sigmoid": "0.5 + 0.5*tanh(0.5*{})",
}
_OPERATORS = sorted([*_ELEMENTWISE, "Clip", "Constant", "Flatten", "Gemm", "Identity", "MatMul"])

# Before it, some operators broadcast by other rules, and `Clip` has its ends as attributes.
_OLDEST_OPSET = 11


def network(path: Path, *, inputs: Sequence[str], outputs: Sequence[str]) -> dict[str, str]:
    """Definitions for a model's `[define]`, which compute `outputs` from the expressions `inputs`.

    They are the network in real arithmetic. The hidden units are named after the first output.
    """
    import numpy as np
    import onnx
    from google.protobuf.message import DecodeError

    file = os.fspath(path)
    try:
        model = onnx.load(file, format="protobuf")
        onnx.checker.check_model(model)
    except (OSError, DecodeError, onnx.checker.ValidationError) as error:
        raise InputError(f"{file}: cannot be read as ONNX: {error}") from error
    try:
        if any(o.version < _OLDEST_OPSET for o in model.opset_import if _is_standard(o.domain)):
            raise ValueError(f"the opset must be {_OLDEST_OPSET} or later")
        for names in (inputs, outputs):
            if isinstance(names, str) or not names:
                raise ValueError("`inputs` and `outputs` are lists of one name or more")
        graph = model.graph
        tensors = {tensor.name: onnx.numpy_helper.to_array(tensor) for tensor in graph.initializer}
        fed = [value for value in graph.input if value.name not in tensors]
        if len(fed) != 1 or len(graph.output) != 1:
            raise ValueError("the network must have one input tensor and one output tensor")
        # A dimension of no fixed size is the batch.
        shape = [dim.dim_value or 1 for dim in fed[0].type.tensor_type.shape.dim]
        _require_count("inputs", inputs, math.prod(shape))
        _require_floats(
            fed[0].name, onnx.helper.tensor_dtype_to_np_dtype(fed[0].type.tensor_type.elem_type)
        )

        reader = _Reader(outputs[0])
        tensors[fed[0].name] = reader.name(np.array(inputs, dtype=object).reshape(shape))
        for node in graph.node:
            operands = [tensors[name] if name else None for name in node.input]
            tensors[node.output[0]] = reader.apply(node, operands)
        results = _expressions(tensors[graph.output[0].name]).ravel().tolist()
        _require_count("outputs", outputs, len(results))
        definitions = reader.definitions | dict(zip(outputs, results, strict=True))
        if len(definitions) != len(reader.definitions) + len(outputs):
            raise ValueError("the outputs' names must differ from each other, and from the units'")
    except ValueError as error:
        raise InputError(f"{file}: {error}") from error
    return definitions


class _Reader:
    """Gives a name to each number that a node computes, so that no expression nests or grows."""

    def __init__(self, prefix: str) -> None:
        self.definitions: dict[str, str] = {}
        self._prefix = prefix

    def name(self, expressions: _Tensor) -> _Tensor:
        def define(expression: str) -> str:
            name = f"{self._prefix}_{len(self.definitions)}"
            self.definitions[name] = expression
            return name

        return _each(define, expressions)

    def apply(self, node: Any, operands: list[Any]) -> _Tensor:
        import onnx

        operator = node.op_type if _is_standard(node.domain) else f"{node.domain}.{node.op_type}"
        given = {a.name: onnx.helper.get_attribute_value(a) for a in node.attribute}
        match operator:
            case "Constant" if "value" in given:
                return onnx.numpy_helper.to_array(given["value"])
            case "Constant":
                raise ValueError("a `Constant` must have its tensor as `value`")
            case "Identity":
                same: _Tensor = operands[0]
                return same
            case "Flatten":
                rows = math.prod(operands[0].shape[: given.get("axis", 1)])
                flat: _Tensor = operands[0].reshape(rows, -1)
                return flat
            case "MatMul":
                return self.name(_product(*operands))
            case "Gemm":
                return self.name(_gemm(given, *operands))
            case "Clip":
                return self.name(_clip(*operands))
            case _ if operator in _ELEMENTWISE:
                return self.name(_each(_ELEMENTWISE[operator].format, *map(_expressions, operands)))
        known = ", ".join(_OPERATORS)
        raise ValueError(f"the operator {operator!r} is not supported; these are: {known}")


def _gemm(given: dict[str, Any], a: _Tensor, b: _Tensor, c: _Tensor | None = None) -> _Tensor:
    def scaled(factor: float, tensor: _Tensor) -> _Tensor:
        return tensor if factor == 1 else _each(lambda x: f"{_exact(factor)}*({x})", tensor)

    product = _product(a.T if given.get("transA") else a, b.T if given.get("transB") else b)
    product = scaled(given.get("alpha", 1), product)
    if c is None:
        return product
    return _each("{} + {}".format, product, scaled(given.get("beta", 1), _expressions(c)))


def _product(a: _Tensor, b: _Tensor) -> _Tensor:
    """A matrix product, of which one factor is constant."""
    import numpy as np

    if a.dtype != object and b.dtype == object and max(a.ndim, b.ndim) <= 2:
        return _product(b.T, a.T).T
    if b.dtype == object or b.ndim not in (1, 2):
        raise ValueError("a matrix product must have a constant matrix or vector as a factor")
    if a.shape[-1:] != b.shape[:1]:
        raise ValueError(f"the shapes {a.shape} and {b.shape} have no matrix product")
    _require_floats("a weight", b.dtype)
    columns = _each(_exact, b.reshape(len(b), -1)).T.tolist()
    rows = _expressions(a).reshape(-1, len(b)).tolist()
    sums = [weighted_sum(column, row) for row in rows for column in columns]
    return np.array(sums, dtype=object).reshape(a.shape[:-1] + b.shape[1:])


def _clip(x: _Tensor, low: _Tensor | None = None, high: _Tensor | None = None) -> _Tensor:
    result = _expressions(x)
    for end, template, unlimited in (
        (low, "max({}, {})", -math.inf),
        (high, "min({}, {})", math.inf),
    ):
        if end is not None and not (end == unlimited).all():
            result = _each(template.format, result, _expressions(end))
    return result


def _expressions(tensor: _Tensor) -> _Tensor:
    if tensor.dtype == object:
        return tensor
    _require_floats("a constant", tensor.dtype)
    return _each(lambda x: f"({_exact(x)})" if x < 0 else _exact(x), tensor)


def _exact(number: float) -> str:
    """Every digit of a binary fraction."""
    if not math.isfinite(number):
        raise ValueError(f"a weight is {number}")
    return str(Decimal(float(number) + 0.0)).lower()


def _each(function: Callable[..., str], *tensors: _Tensor) -> _Tensor:
    import numpy as np

    return np.asarray(np.frompyfunc(function, len(tensors), 1)(*tensors), dtype=object)


def _is_standard(domain: str) -> bool:
    return domain in ("", "ai.onnx")


def _require_floats(what: str, dtype: Any) -> None:
    if dtype.kind != "f":
        raise ValueError(f"{what} has the type {dtype}, but only floats are supported")


def _require_count(what: str, names: Sequence[str], count: int) -> None:
    if len(names) != count:
        raise ValueError(f"the network has {count} {what}, but {len(names)} are named")
