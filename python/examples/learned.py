"""Fit two layers of 32 tanh units to a saturated LQR law, and certify the loop that they close."""

import argparse
from itertools import pairwise
from typing import Any

import numpy as np
import onnx
from numpy.typing import NDArray
from onnx import helper, numpy_helper

import entrocert

GAIN = np.array([[0.917], [1.636]])
SIZES = [2, 32, 32, 1]
STEPS, BATCH, RATE = 3000, 128, 0.01


def fit(seed: int) -> list[NDArray[np.float64]]:
    """Least squares by Adam. Each layer is a matrix, whose last row is the bias."""
    random = np.random.default_rng(seed)
    layers = [random.normal(0, 0.5 / m**0.5, (m + 1, n)) for m, n in pairwise(SIZES)]
    means = [np.zeros_like(layer) for layer in layers]
    squares = [np.zeros_like(layer) for layer in layers]
    for step in range(1, STEPS + 1):
        x = random.uniform(-1, 1, (BATCH, 2))
        signals = [x]
        for layer in layers[:-1]:
            signals.append(np.tanh(signals[-1] @ layer[:-1] + layer[-1]))
        output = signals[-1] @ layers[-1][:-1] + layers[-1][-1]
        error = (output - np.clip(-x @ GAIN, -1, 1)) / BATCH
        for i in reversed(range(len(layers))):
            # Weight decay keeps the network smooth, and so the bounds narrow.
            slope = np.vstack([signals[i].T @ error, error.sum(axis=0)]) + 1e-5 * layers[i]
            error = error @ layers[i][:-1].T * (1 - signals[i] ** 2)
            means[i] += 0.1 * (slope - means[i])
            squares[i] += 0.001 * (slope**2 - squares[i])
            spread = np.sqrt(squares[i] / (1 - 0.999**step)) + 1e-8
            layers[i] -= RATE * (1 - step / STEPS) * means[i] / (1 - 0.9**step) / spread
    return layers


def save(layers: list[NDArray[np.float64]], path: str) -> None:
    nodes, weights, signal = [], [], "x"
    for i, layer in enumerate(layers):
        weights.append(numpy_helper.from_array(layer[:-1].astype(np.float32), f"w{i}"))
        weights.append(numpy_helper.from_array(layer[-1].astype(np.float32), f"b{i}"))
        nodes.append(helper.make_node("Gemm", [signal, f"w{i}", f"b{i}"], [f"z{i}"]))
        signal = f"z{i}"
        if i + 1 < len(layers):
            nodes.append(helper.make_node("Tanh", [signal], [f"h{i}"]))
            signal = f"h{i}"
    x = helper.make_tensor_value_info("x", onnx.TensorProto.FLOAT, ["batch", 2])
    u = helper.make_tensor_value_info(signal, onnx.TensorProto.FLOAT, ["batch", 1])
    graph = helper.make_graph(nodes, "law", [x], [u], weights)
    opsets = [helper.make_opsetid("", 21)]
    onnx.save(helper.make_model(graph, opset_imports=opsets, ir_version=10), path)


def loop(path: str, cells: int) -> dict[str, Any]:
    axis = {"range": [-1, 1], "cells": cells}
    return {
        "name": "learned",
        "horizon": 50,
        "boundary": "absorb",
        "define": entrocert.network(path, inputs=["p", "v"], outputs=["u"]),
        "state": [
            {"name": "p", **axis, "initial": "uniform(0.3, 0.5)", "next": "p + 0.1*v + 0.005*u"},
            {
                "name": "v",
                **axis,
                "initial": "uniform(0.4, 0.6)",
                "next": "v + 0.1*u + normal(0, 0.1)",
            },
        ],
        "require": {"probability": {"at_least": 0.99}},
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=100, help="on each axis")
    cells = parser.parse_args().cells

    save(fit(seed=0), "law.onnx")
    model = loop("law.onnx", cells)
    with open("learned.toml", "w", encoding="utf-8") as file:
        file.write(entrocert.model_text(model))
    result = entrocert.certify("learned.toml", progress=True)
    result.save("learned.cert.json")
    print(result)
    return 0 if result.passed else 3


if __name__ == "__main__":
    raise SystemExit(main())
