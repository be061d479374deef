"""Find a controller for a noisy system, and certify its cost, predictability and safety."""

from entrocert._calls import certify, check, diff, simulate, sweep
from entrocert._errors import Error, InputError, PartError, Rejected
from entrocert._models import Model, model_text, state_space
from entrocert._network import network
from entrocert._results import (
    Bounds,
    Diff,
    Estimate,
    Point,
    Report,
    Requirement,
    Result,
    Simulation,
    Sweep,
)
from entrocert._watch import Progress

__all__ = [
    "Bounds",
    "Diff",
    "Error",
    "Estimate",
    "InputError",
    "Model",
    "PartError",
    "Point",
    "Progress",
    "Rejected",
    "Report",
    "Requirement",
    "Result",
    "Simulation",
    "Sweep",
    "certify",
    "check",
    "diff",
    "model_text",
    "network",
    "simulate",
    "state_space",
    "sweep",
]
