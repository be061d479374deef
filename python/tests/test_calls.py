import json
import math
import os
import pickle
import signal
import subprocess
import time
import tomllib
from decimal import Decimal
from pathlib import Path
from typing import Any

import control
import numpy as np
import pytest

import entrocert

Model = dict[str, Any]


def command(*words: str) -> str:
    return subprocess.run(words, capture_output=True, text=True, check=True).stdout


def test_bounds_hold_a_closed_form() -> None:
    state = {"name": "x", "range": [-1, 1], "cells": 50, "initial": 0, "next": "normal(x/2, 1)"}
    model = {"name": "drift", "horizon": 1, "boundary": "absorb", "state": [state]}
    risk = entrocert.certify(model).bounds["risk"]
    assert 0.31 < risk.lower < math.erfc(0.5**0.5) < risk.upper < 0.32


def test_a_dict_a_file_and_the_command_give_the_same_bytes(heater: Model) -> None:
    Path("m.toml").write_text(entrocert.model_text(heater))
    flags = ["--cells", "6", "--set", "sd=0.25", "--require", "risk<=0.5", "--optimum"]
    printed = command("entrocert", "certify", "m.toml", *flags)
    models: list[entrocert.Model] = [heater, "m.toml", Path("m.toml")]
    for model in models:
        require = {"risk": {"at_most": 0.5}}
        result = entrocert.certify(model, cells=6, set={"sd": 0.25}, require=require, optimum=True)
        result.save("ours.json")
        assert Path("ours.json").read_bytes() == Path("m.cert.json").read_bytes()
    assert str(result) == printed.rstrip("\n")
    assert result.model_text == Path("m.toml").read_text()
    assert result.requirements == [
        entrocert.Requirement(quantity="risk", verdict="proved", at_most="0.5")
    ]
    told = json.loads(command("entrocert-check", "ours.json", "--json"))
    assert told == {"file": "ours.json", **entrocert.check("ours.json").json}


def test_a_dict_survives_as_text() -> None:
    name = 'a "b"\n[[state]]\\ \x7f \x00 é 😀'
    model = {"t": {"a b": np.array([[1.5, 2e-7]]), "c": Decimal("0.10")}, "name": name, "e": []}
    read = tomllib.loads(entrocert.model_text(model))
    assert read == {"name": name, "e": [], "t": {"a b": [[1.5, 2e-7]], "c": 0.1}}
    for bad in (None, math.nan, math.inf, 1j):
        with pytest.raises(entrocert.InputError, match=r"`state\.range` cannot be"):
            entrocert.model_text({"state": [{"range": [0, bad]}]})


def test_errors_carry_the_commands_messages(heater: Model, root: Path) -> None:
    with pytest.raises(entrocert.InputError, match="horizn"):
        entrocert.certify({**heater, "horizn": 3})
    with pytest.raises(entrocert.InputError, match="missing.toml"):
        entrocert.certify("missing.toml")
    with pytest.raises(entrocert.InputError, match="bad argument"):
        entrocert.certify(heater, cells=-1)
    with pytest.raises(entrocert.InputError, match="time limit"):
        entrocert.certify(heater, time_limit=0)
    with pytest.raises(entrocert.Rejected) as caught:
        entrocert.check(
            root / "crates/checker/tests/fixtures/invalid/r9-low-upper-corner.cert.json"
        )
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (copy.rule, str(copy)) == ("R9", str(caught.value))


def test_an_unproved_requirement_does_not_pass(heater: Model) -> None:
    result = entrocert.certify(heater, require={"cost": {"at_most": -5}})
    assert (result.passed, result.requirements[0].verdict) == (False, "refuted")
    assert entrocert.certify(heater).passed
    assert not entrocert.certify(heater, strict=True).passed


def test_a_notebook_gets_text_and_no_markup(heater: Model) -> None:
    page = entrocert.certify({**heater, "name": "</pre><b>&"})._repr_html_()
    assert "&lt;/pre&gt;&lt;b&gt;&amp;" in page
    assert page.count("<") == 2


def test_printed_bounds_are_rounded_outward() -> None:
    assert str(entrocert.Bounds(-1 / 3, 1 / 3)) == "[-0.333334, 0.333334]"
    assert str(entrocert.Bounds(2 / 3, math.inf)) == "[0.666666, Infinity]"


def test_policy_and_values_are_arrays(heater: Model) -> None:
    del heater["objective"]
    result = entrocert.certify(heater)
    policy, values = result.policy(), result.values()
    assert policy["cell"].dtype == np.int64
    actions = policy["u"].reshape(4, 8)
    assert (actions[0, 0], actions[0, -1]) == (0.5, -0.5)
    assert np.array_equal(values["x_low"], np.linspace(-1, 0.75, 8))
    assert np.all(values["risk_lower"] < values["risk_upper"])


def test_simulate_agrees_and_repeats(saved: Path) -> None:
    runs = entrocert.simulate(saved, runs=500, seed=3, trajectories=2, svg="runs.svg")
    told = command("entrocert", "simulate", str(saved), "--runs", "500", "--seed", "3", "--json")
    assert runs.estimates["cost"].mean == json.loads(told)["estimates"]["cost"]["mean"]
    assert runs.disagreements == []
    assert set(runs.trajectories["x"][runs.trajectories["step"] == 0]) == {0.1}
    assert "<svg" in Path("runs.svg").read_text()


def test_diff_finds_a_coarser_grid_worse(heater: Model, saved: Path) -> None:
    assert entrocert.diff(saved, saved).regressions == []
    assert entrocert.diff(saved, entrocert.certify(heater, cells=4)).regressions


def test_each_point_of_a_sweep_is_a_certify(heater: Model) -> None:
    sweep = entrocert.sweep(heater, cells=4, set={"sd": np.array([0.2, 0.4])})
    each = [entrocert.certify(heater, cells=4, set={"sd": sd}).bounds["risk"] for sd in (0.2, 0.4)]
    assert np.array_equal(sweep.bounds("risk"), each)
    grids = entrocert.sweep(heater, cells=np.array([2, 4]), method=["tight", "local"])
    places = [(point.report.json["cells"], point.method) for point in grids.points]
    assert places == [(2, "tight"), (2, "local"), (4, "tight"), (4, "local")]
    with pytest.raises(entrocert.InputError, match="at a time"):
        entrocert.sweep(heater, cells=[2, 4], set={"sd": [1, 2]})
    with pytest.raises(entrocert.InputError, match="^sd -1: "):
        entrocert.sweep(heater, set={"sd": [-1]})


def test_a_sweep_varies_the_weight_and_a_limit(heater: Model) -> None:
    def with_objective(**keys: object) -> Model:
        return {**heater, "objective": {"cost": "x^2", **keys}}

    limited = entrocert.sweep(
        with_objective(subject_to={"risk": {"at_most": 0.9}}), limit={"risk": [0.5]}
    )
    assert Decimal(limited.points[0].report.requirements[0].at_most or "") == Decimal("0.5")
    heater["boundary"] = "truncate"
    weighted = entrocert.sweep(with_objective(kl_weight=0), kl_weight=[0.5], horizon=1)
    direct = entrocert.certify(with_objective(kl_weight=0.5), horizon=1)
    assert weighted.points[0].report.bounds == direct.bounds


def test_progress_is_told(heater: Model, capsys: pytest.CaptureFixture[str]) -> None:
    stages: list[str] = []
    entrocert.certify(heater, progress=lambda stage, _: stages.append(stage))
    assert {"building", "checking"} <= set(stages)
    entrocert.certify(heater, progress=True)
    assert "checking" in capsys.readouterr().err


def test_ctrl_c_returns_and_ends_the_work(saved: Path) -> None:
    def threads() -> int:
        return len(os.listdir("/proc/self/task")) if os.path.isdir("/proc/self/task") else 0

    def press(*_: object) -> None:
        signal.raise_signal(signal.SIGINT)

    result, before = entrocert.check(saved), threads()
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    signal.signal(signal.SIGALRM, press)
    signal.setitimer(signal.ITIMER_REAL, 0.3)
    with pytest.raises(KeyboardInterrupt):
        entrocert.simulate(result, runs=100_000_000, threads=1)
    signal.signal(signal.SIGINT, previous)
    deadline = time.monotonic() + 30
    while threads() > before:
        assert time.monotonic() < deadline, "the work goes on"
        time.sleep(0.05)


def test_a_state_space_is_the_loop_that_python_control_closes() -> None:
    plant = control.ss([[0.9, 0.1], [0, 0.8]], [[0.1], [0.5]], np.eye(2), 0, dt=0.1)
    gain = control.dlqr(plant, np.eye(2), 1)[0]
    keys: Model = {"ranges": [-1, 1], "initial": [0.3, -0.2], "horizon": 1, "cells": 4}
    model = entrocert.state_space(plant, gain, noise=[0, 0.4], **keys)
    mean = (plant.A - plant.B @ gain) @ [0.3, -0.2]
    result = entrocert.certify(model)
    runs = entrocert.simulate(result, runs=10, trajectories=10).trajectories
    assert np.allclose(runs["x0"][runs["step"] == 1], mean[0], rtol=1e-9)
    inside = sum(math.erf((1 + side * mean[1]) / 0.4 / 2**0.5) for side in (1, -1)) / 2
    assert result.bounds["probability"].lower < inside < result.bounds["probability"].upper

    correlated = entrocert.state_space(plant, gain, noise=[[0.2, 0.1], [0.1, 0.2]], **keys)
    assert correlated["state"][1]["next"].endswith(" + x1_noise")
    assert 0 < entrocert.certify(correlated).bounds["probability"].lower
    with pytest.raises(entrocert.InputError, match="discrete time"):
        entrocert.state_space(control.ss(-1, 1, 1, 0), 1, noise=1, **keys)
    with pytest.raises(entrocert.InputError, match="`gain` has the shape"):
        entrocert.state_space(plant, gain.T, noise=1, **keys)
