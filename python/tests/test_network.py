import re
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import onnx
import onnxruntime
import pytest
from onnx import helper, numpy_helper
from onnx.helper import make_node

import entrocert


def write(nodes: list[Any], outputs: int, **weights: Any) -> str:
    x = helper.make_tensor_value_info("x", onnx.TensorProto.FLOAT, ["batch", 2])
    y = helper.make_tensor_value_info("y", onnx.TensorProto.FLOAT, ["batch", outputs])
    tensors = [numpy_helper.from_array(np.asarray(w, np.float32), n) for n, w in weights.items()]
    graph = helper.make_graph(nodes, "net", [x], [y], tensors)
    opsets = [helper.make_opsetid("", 21)]
    onnx.save(helper.make_model(graph, opset_imports=opsets, ir_version=10), "net.onnx")
    return "net.onnx"


def assert_agrees_with_onnxruntime(path: str, outputs: list[str]) -> None:
    """The definitions go through entrocert's own reader, as the dynamics of a simulation."""
    definitions = entrocert.network(path, inputs=["a", "b"], outputs=outputs)
    nexts = [f"clamp({name}, -99, 99)" for name in (outputs[0], outputs[-1])]
    states = [
        {"name": name, "range": [-99, 99], "cells": 1, "initial": "uniform(-2, 2)", "next": next}
        for name, next in zip("ab", nexts, strict=True)
    ]
    model = {"name": "net", "horizon": 1, "boundary": "absorb", "define": definitions}
    result = entrocert.certify({**model, "state": states})
    runs = entrocert.simulate(result, runs=50, trajectories=50).trajectories
    before, after = (np.column_stack([runs["a"], runs["b"]])[runs["step"] == k] for k in (0, 1))
    session = onnxruntime.InferenceSession(path, providers=["CPUExecutionProvider"])
    expected = session.run(None, {"x": before.astype(np.float32)})[0][:, [0, -1]]
    assert len(after) == 50 and after.std(axis=0).min() > 0.01
    assert np.abs(after - expected).max() < 1e-5


def test_every_operator_agrees_with_onnxruntime() -> None:
    random = np.random.default_rng(1)
    shapes = {"mean": 2, "w1": (5, 2), "b1": 5, "w2": (5, 4), "b2": 4, "w3": (4, 2), "gain": 2}
    weights = {name: random.normal(size=shape) for name, shape in shapes.items()}
    scale = numpy_helper.from_array(np.array([-2, 3], np.float32))
    nodes = [
        make_node("Constant", [], ["scale"], value=scale),
        make_node("Flatten", ["x"], ["flat"]),
        make_node("Sub", ["flat", "mean"], ["centred"]),
        make_node("Div", ["centred", "scale"], ["scaled"]),
        make_node("Gemm", ["scaled", "w1", "b1"], ["z1"], transB=1, alpha=0.7, beta=-0.3),
        make_node("Relu", ["z1"], ["h1"]),
        make_node("MatMul", ["h1", "w2"], ["p2"]),
        make_node("Add", ["b2", "p2"], ["z2"]),
        make_node("Sigmoid", ["z2"], ["h2"]),
        make_node("Gemm", ["h2", "w3"], ["z3"]),
        make_node("Tanh", ["z3"], ["h3"]),
        make_node("Mul", ["h3", "gain"], ["g"]),
        make_node("Add", ["g", "flat"], ["skip"]),
        make_node("Clip", ["skip", "low", "high"], ["clipped"]),
        make_node("Clip", ["clipped", "", "top"], ["capped"]),
        make_node("Identity", ["capped"], ["y"]),
    ]
    path = write(nodes, 2, low=-1.2, high=np.inf, top=1.1, **weights)
    assert_agrees_with_onnxruntime(path, ["u", "w"])


def test_the_examples_network_agrees_with_onnxruntime(
    root: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.syspath_prepend(root / "python/examples")
    import learned

    learned.save(learned.fit(seed=0), "law.onnx")
    assert_agrees_with_onnxruntime("law.onnx", ["u"])


def test_weights_are_exact() -> None:
    path = write([make_node("MatMul", ["x", "w"], ["y"])], 1, w=[[0.1], [1e-40]])
    text = " ".join(entrocert.network(path, inputs=["a", "b"], outputs=["u"]).values())
    typed = [Fraction(weight) for weight in re.findall(r"(\S+)\*", text)]
    assert typed == [Fraction(float(np.float32(weight))) for weight in (0.1, 1e-40)]


def test_what_cannot_be_read_is_named() -> None:
    def refused(path: str, why: str, outputs: tuple[str, ...] = ("u", "w")) -> None:
        with pytest.raises(entrocert.InputError, match=why):
            entrocert.network(path, inputs=["a", "b"], outputs=outputs)

    refused(write([make_node("Softmax", ["x"], ["y"])], 2), "operator 'Softmax'")
    refused(write([make_node("Add", ["x", "b"], ["y"])], 2, b=[0, np.nan]), "a weight is nan")
    refused(write([make_node("Relu", ["x"], ["y"])], 2), "has 2 outputs", ("u",))
    refused("net.onnx", "must differ", ("u", "u_0"))
    Path("text.onnx").write_text("not a network")
    refused("text.onnx", "cannot be read")
    refused("missing.onnx", "cannot be read")
