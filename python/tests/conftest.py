import os
from pathlib import Path
from typing import Any

import pytest

import entrocert

os.environ["ORT_DISABLE_TELEMETRY"] = "1"


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def root() -> Path:
    return Path(__file__).resolve().parents[2]


@pytest.fixture
def heater() -> dict[str, Any]:
    return {
        "name": "heater",
        "horizon": 4,
        "boundary": "absorb",
        "parameters": {"sd": 0.3},
        "state": [
            {
                "name": "x",
                "range": [-1, 1],
                "cells": 8,
                "initial": 0.1,
                "next": "0.9*x + u + normal(0, sd)",
            }
        ],
        "action": [{"name": "u", "values": [-0.5, 0, 0.5]}],
        "objective": {"cost": "x^2"},
    }


@pytest.fixture
def saved(heater: dict[str, Any]) -> Path:
    path = Path("heater.cert.json").resolve()
    entrocert.certify(heater).save(path)
    return path
