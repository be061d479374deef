"""Storm, through stormpy. As a script, it times one load and one robust solve of a DRN file."""

import importlib
import json
import resource
import sys
import time
from pathlib import Path
from typing import Any

from commands import Ends

# It ships no types.
stormpy: Any = importlib.import_module("stormpy")


def save_umb(model: Any, path: Path, packing: str) -> Path:
    """`packing` is GZIP, XZ or NO_COMPRESSION."""
    options = stormpy.io.UmbExportOptions()
    options.compression = getattr(stormpy.io.CompressionMode, packing)
    stormpy.io.export_to_umb(model, path, options=options)
    return path


def load(path: Path) -> Any:
    if path.suffix == ".umb":
        options = stormpy.io.UmbImportOptions()
        options.build_state_valuations = False
        return stormpy.build_model_from_umb(path, options=options)
    return stormpy.build_model_from_drn[stormpy.Interval](str(path))


def solve(model: Any, formula: str, *, robust: bool) -> float:
    modes = stormpy.UncertaintyResolutionMode
    mode = modes.ROBUST if robust else modes.COOPERATIVE
    result = stormpy.model_checking(
        model,
        stormpy.parse_property(formula),
        uncertainty_resolution_mode=mode if model.supports_uncertainty else None,
    )
    return float(result.get_value(next(iter(model.initial_states))))


def formula(direction: str, reach: str, avoid: str | None, horizon: int | None) -> str:
    """Reach within the horizon, if any. A state with both labels counts as one to avoid."""
    safe = f'!"{avoid}"' if avoid else "true"
    within = "" if horizon is None else f"<={horizon}"
    return f'P{direction}=? [{safe} U{within} ("{reach}" & {safe})]'


def optimum(model: Any, direction: str, reach: str, avoid: str | None, horizon: int) -> Ends:
    """The robust and the cooperative value, the lesser first."""
    text = formula(direction, reach, avoid, horizon)
    robust, cooperative = (solve(model, text, robust=mode) for mode in (True, False))
    return (robust, cooperative) if direction == "max" else (cooperative, robust)


def solve_exactly(plain_drn: Path, formula: str) -> float:
    model = stormpy.build_model_from_drn[stormpy.Rational](str(plain_drn))
    result = stormpy.model_checking(model, stormpy.parse_property(formula))
    return float(result.get_value(next(iter(model.initial_states))))


def robust_limit(model: Any, direction: str, avoid: str | None) -> float:
    """The robust chance of reaching `goal`, at a horizon that more steps do not change."""
    values = [-1.0]
    for power in range(4, 11):
        values.append(solve(model, formula(direction, "goal", avoid, 4**power), robust=True))
        if abs(values[-1] - values[-2]) < 1e-11:
            break
    return values[-1]


def peak_mib() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 2 ** (20 if sys.platform == "darwin" else 10)


def main() -> None:
    path, reach, avoid, horizon = sys.argv[1:]
    start = time.perf_counter()
    model = load(Path(path))
    loaded, loaded_peak = time.perf_counter(), peak_mib()
    value = solve(model, formula("max", reach, avoid, int(horizon)), robust=True)
    figures = {
        "building": [loaded - start, loaded_peak],
        "solving": [time.perf_counter() - loaded, peak_mib()],
        "value": value,
        "transitions": model.nr_transitions,
        "version": stormpy.__version__,
    }
    print(json.dumps(figures))


if __name__ == "__main__":
    main()
