"""The examples of the benchmark: their true values, and what their bounds must reach."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Goal:
    """The bounds of `quantity` must meet `truth`, lie `within` these ends, and be this narrow."""

    model: str
    quantity: str
    truth: tuple[float, float] = (-math.inf, math.inf)
    within: tuple[float, float] = (-math.inf, math.inf)
    width: float = math.inf
    flags: tuple[object, ...] = ()

    @property
    def name(self) -> str:
        return " ".join([self.model.rpartition("/")[2], *map(str, self.flags)])

    def is_met(self, lower: float, upper: float) -> bool:
        holds = lower <= self.truth[1] and self.truth[0] <= upper
        is_within = self.within[0] <= lower and upper <= self.within[1]
        return holds and is_within and upper - lower <= self.width


def near(value: float, error: float) -> tuple[float, float]:
    return value - error, value + error


def at_least(value: float) -> tuple[float, float]:
    return value, math.inf


def at_most(value: float) -> tuple[float, float]:
    return -math.inf, value


def times(value: float, low: float, high: float) -> tuple[float, float]:
    return low * value, high * value


P = "probability"
ENDLESS = ("--horizon", "unbounded")

# True values are from quadrature, or from four million runs with five standard errors.
GOALS: dict[str, list[Goal]] = {
    "loops": [
        Goal("loops/saturated-lqr", P, near(0.99746, 0.00013), width=0.004),
        Goal("loops/pi", P, near(0.8657, 0.0009), width=0.02),
        Goal("loops/one-force", P, near(0.95, 0.0006), width=0.03),
        Goal("loops/light-damping", P, near(0.9139, 0.0007), width=0.06),
        Goal("loops/pid", P, near(0.8814, 0.0009), width=0.08),
        Goal("loops/pi-sensor", P, near(0.8442, 0.001), width=0.1),
        Goal("correlated-walk", "kl", near(2.649611, 1e-6), width=0.05, flags=("--cells", 96)),
    ],
    "missions": [
        Goal("missions/rare-drift", "risk", near(7.7004e-9, 1e-13), times(7.7004e-9, 0.9, 1.1)),
        Goal(
            "missions/rare-drift",
            "risk",
            near(0.039275, 1e-6),
            times(0.039275, 0.8, 1.1),
            flags=("--horizon", 10**9),
        ),
        Goal("missions/rare-loop", "risk", near(4.7804e-9, 1e-13), times(4.7804e-9, 0.5, 1.5)),
        Goal("missions/time-to-failure", "cost", near(705_218, 1), width=70_521),
        Goal(
            "missions/vehicle-rate",
            "optimum",
            near(-2.6233, 1e-4),
            width=0.01,
            flags=("--optimum",),
        ),
        Goal(
            "missions/vehicle-discounted",
            "optimum",
            near(-53.619, 1e-3),
            width=0.2,
            flags=("--optimum",),
        ),
        Goal(
            "car-parking",
            "optimum",
            near(0.9269, 1e-4),
            width=0.03,
            flags=(*ENDLESS, "--cells", 160, "--optimum"),
        ),
    ],
    "robot-unbounded": [Goal("robot", P, flags=ENDLESS)],
    "systems": [
        Goal("systems/relay", P, near(0.9705, 0.0005), width=0.01),
        Goal("systems/switched", P, near(0.6049, 0.0013), width=0.02),
        Goal("systems/uncertain-gain", P, near(0.821, 1e-4), at_least(0.8)),
        Goal("systems/patrol", P, near(0.96, 0.01), at_least(0.93)),
        Goal("systems/pendulum", P, within=at_least(0.99)),
    ],
    "questions": [
        Goal("questions/package-delivery", P, near(0.9995, 1e-4), at_least(0.99)),
        Goal("questions/recover", P, near(0.894, 0.0008), width=0.02),
        Goal("questions/round-obstacle", P, near(0.7007, 0.0012), width=0.075),
        Goal("questions/cheap-and-safe", "cost", at_least(15.5), at_most(15.9)),
        Goal("questions/fast-but-predictable", "cost", at_least(-3.3), at_most(-2.8)),
    ],
    "linear": [
        Goal("linear/anaesthesia", "risk", within=at_most(1e-6)),
        Goal("linear/building-7", "risk", within=at_most(1e-6)),
        Goal("linear/building-4", "risk", within=at_most(0.005)),
        Goal("linear/platoon", "risk", near(2.2e-5, 1.2e-5), at_most(3e-5)),
        Goal("linear/platoon", "risk", within=at_most(0.01), flags=("--horizon", 10_000)),
        Goal("linear/chain", "risk", within=at_most(1e-4)),
    ],
}
