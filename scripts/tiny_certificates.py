"""Make the checker's tiny fixtures again, with the solver that the arguments start."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

FOLDER = Path(__file__).resolve().parent.parent / "crates/checker/tests/fixtures/tiny"
ENDS = ["0.1, 1.6", "-1, 1", "0, 3"]


def state(name: str, cells: int | list[float], initial: str, step: str = "", ends: str = "") -> str:
    grid = f"cells = {cells}" if isinstance(cells, int) else f"edges = {cells}"
    ends = ends or ENDS["xyz".index(name)]
    text = f'[[state]]\nname = "{name}"\nrange = [{ends}]\n{grid}\ninitial = "{initial}"\n'
    return text + (f'next = "{step}"\n' if step else "")


def model(boundary: str, *parts: str, horizon: int = 2) -> str:
    return f'name = "tiny"\nhorizon = {horizon}\nboundary = "{boundary}"\n' + "".join(parts)


def cost(text: str, weight: float = 0) -> str:
    return f'[objective]\ncost = "{text}"\nkl_weight = {weight}\n'


def spec(reach: str = "", avoid: str = "") -> str:
    boxes = {"reach": reach, "avoid": avoid}
    return "[spec]\n" + "".join(f"{key} = [{box}]\n" for key, box in boxes.items() if box)


def gaussian(covariance: list[list[float]]) -> str:
    names = json.dumps(list("abc"[: len(covariance)]))
    return f"[[gaussian]]\nnames = {names}\ncovariance = {covariance}\n"


UNEVEN = [0.1, 0.5, 0.8, 1.6]
ACTION = '[[action]]\nname = "u"\nvalues = [-0.15, 0.2]\n'
BOWL = cost("(x - 0.7)^2")
LAWS = {
    "normal": "normal(0.1, 0.45)",
    "laplace": "laplace(0.1, 0.45)",
    "uniform": "uniform(-0.55, 0.7)",
    "triangular": "triangular(-0.7, 0.15, 0.6)",
    "rising": "triangular(-0.8, 0.6, 0.6)",
    "falling": "triangular(-0.6, -0.6, 0.8)",
    "truncated": "truncated_normal(0.1, 0.45, -0.55, 0.7)",
    "mixture": "mixture(0.3, normal(-0.2, 0.4), 0.7, laplace(0.2, 0.6))",
}
COSTS = {
    "roots": "sqrt(x) + x^1.5 - 1/(x + 1) + x^-2/50",
    "exp_log": "exp(-2*x) - x*log(x + 1) + 2^x",
    "waves": "sin(pi*x) + cos(2*x)/3",
    "fast_waves": "sin(9*x) - cos(7*x)",
    "tanh": "tanh(2*x - 1.3)",
    "kinks": "abs(x - 0.6) + min(x^2, 1.2 - x) - max(x, 0.3)/3 + clamp(2*x, 1.1, 2)",
    "powers": "(x - 0.6)^3 - (x - 1)^4 + (x - 2)^-1 + (x - 2)^-2",
    "root_at_zero": "sqrt(x - 0.1) - x",
}

# A fixture's name, to its model and the solver's flags.
CASES: dict[str, tuple[str, str]] = {}


def case(name: str, boundary: str, *parts: str, flags: str = "", horizon: int = 2) -> None:
    CASES[name] = (model(boundary, *parts, horizon=horizon), flags)


for name, law in LAWS.items():
    # A weak pull keeps the remainders small, so that the corners decide and not the rows.
    shifted = state("x", UNEVEN, f"0.7 + {law}", f"0.6 + 0.2*x + {law}")
    scaled = state("x", 3, f"0.9 - 1.3*{law}", f"0.8 + 0.1*x^2 - (0.9 + 0.1*x)*{law}")
    case(f"{name}_truncate", "truncate", shifted, BOWL)
    case(f"{name}_mirrored", "reinject", scaled, BOWL)
    case(f"{name}_rows", "absorb", scaled, BOWL, flags="--method local")
    case(
        f"{name}_shifted_rows",
        "truncate",
        shifted,
        spec("{x = [0.5, 0.8]}"),
        flags="--method local",
        horizon=1,
    )
for name, text in COSTS.items():
    case(f"cost_{name}", "absorb", state("x", 5, "0.7", "0.8"), cost(text), horizon=1)

for name in ("uniform", "triangular", "truncated"):
    law = LAWS[name]
    case(
        f"{name}_inside",
        "contained",
        state("x", 4, f"0.85 + {law}", f"0.5 + 0.3*x + {law}/2"),
        BOWL,
    )
for name in ("normal", "laplace"):
    far = state("x", 8, f"{name}(0.7, 0.02)", f"0.3 + 0.6*x + {name}(0, 0.02)")
    case(f"{name}_far_tails", "absorb", far, BOWL)
    case(f"{name}_far_rows", "truncate", far, BOWL, flags="--method local")
case(
    "seams_on_edges",
    "reinject",
    state("x", UNEVEN, "uniform(0.5, 0.8)", "triangular(0.5, 0.8, 1.6 + x/9)"),
    BOWL,
)
case("moving_mode", "truncate", state("x", 3, "0.6", "triangular(0, 0.5 + x/4, 1.7)"), BOWL)
case(
    "moving_cut",
    "reinject",
    state("x", 3, "1.6", "truncated_normal(0.8, 0.5 + x/9, x/5, 1.7)"),
    BOWL,
)
case(
    "moving_weights",
    "truncate",
    state("x", 3, "0.1", "mixture(x/2, uniform(0, 0.6), 1 - x/2, triangular(0.6, 1, 1.9))"),
    BOWL,
)
case(
    "sum_of_normals",
    "truncate",
    state("x", 3, "normal(1, 0.3) - normal(0.2, 0.4)", "normal(x/3, 0.3) + normal(0.5, 0.2 + x/9)"),
    BOWL,
)
case(
    "beyond_the_box", "reinject", state("x", 3, "normal(-0.3, 0.5)", "normal(1.7 + x/5, 0.6)"), BOWL
)
case(
    "horizon_zero",
    "truncate",
    state("x", 3, "normal(0.7, 0.4)", "normal(x, 1)"),
    spec(avoid="{x = [0.1, 0.6]}"),
    horizon=0,
)

WALK = state("x", UNEVEN, "normal(0.7, 0.5)", "0.5 + 0.4*x + u + normal(0, 0.5)")
BOXES = spec("{x = [0.8, 1.6]}", "{x = [0.1, 0.3]}")
for name, weight in (("positive", 0.4), ("negative", -0.3)):
    parts = WALK, ACTION, cost("(x - 0.7)^2 + u*x", weight)
    case(f"{name}_optimum", "reinject", *parts, flags="--optimum")
    case(f"{name}_local", "truncate", *parts, flags="--method local --exact --optimum")
    case(f"{name}_global", "reinject", *parts, flags="--method global")
case(
    "global_actions",
    "truncate",
    state("x", 2, "0.6", "normal(1, 0.9 - x/4 + u)"),
    ACTION,
    flags="--method global",
    horizon=1,
)
case("best_probability", "absorb", WALK, ACTION, BOXES, flags="--optimum")
case("least_kl", "truncate", WALK, ACTION, flags="--optimum")
case(
    "global_fixed",
    "truncate",
    state("x", 3, "0.6", "laplace(x/2, 0.3 + x/4)"),
    flags="--method global",
)
case(
    "global_horizon_zero",
    "truncate",
    state("x", 3, "normal(1, 0.3)", "normal(x, 1)"),
    flags="--method global",
    horizon=0,
)
case(
    "local_triangular",
    "reinject",
    state("x", 4, "0.6", "x/3 + triangular(0, 0.3, 1.3)"),
    flags="--method local --exact",
)

for method in ("tight", "local"):
    flags = f"--method {method}"
    exact = state("x", UNEVEN, "0.5", "1.5*x - 0.25 + u")
    case(f"noise_free_{method}", "absorb", exact, ACTION, BOWL, BOXES, flags=flags)
    bent = state("x", 5, "uniform(0.2, 1.3)", "0.7 + x^2/4")
    case(
        f"noise_free_inside_{method}", "contained", bent, BOWL, spec("{x = [1, 1.6]}"), flags=flags
    )
    partly = (
        state("x", 2, "0.85", "x/2 + y/9 + 0.3"),
        state("y", 2, "uniform(-1.2, 0.5)", "y/4 + normal(0, 0.6)"),
    )
    boxes = spec("{x = [0.85, 1.6], y = [0, 1]}", "{x = [0.1, 0.85], y = [-1, 0]}")
    case(f"partly_fixed_{method}", "reinject", *partly, cost("x*y"), boxes, flags=flags)

PLANE = (
    state("x", 2, "0.7", "0.6 + x/5 + y/7 + normal(0, 0.6)"),
    state("y", [-1, -0.3, 1], "0.1", "x*y/6 + normal(0, 0.7 + x/9)"),
)
for boundary in ("truncate", "reinject"):
    case(f"plane_{boundary}", boundary, *PLANE, cost("x*y + y^2"))
    case(f"plane_global_{boundary}", boundary, *PLANE, flags="--method global")
case(
    "plane_start",
    "truncate",
    state("x", 2, "normal(0.7, 0.6)", "laplace(x, 1)"),
    state("y", 2, "normal(0.1, 0.8)", "normal(0, 2 + x*y)"),
    flags="--method global",
    horizon=1,
)
case(
    "plane_shared_axis",
    "absorb",
    state("x", 2, "0.3", "0.5 + x/4 + laplace(0, 0.5)"),
    state("y", 4, "1", "0.6*y + x/9 + normal(0, 0.04)"),
    cost("x*y"),
)
case(
    "plane_far_rows",
    "reinject",
    state("x", 5, "0.3", "x + normal(0, 0.03)"),
    state("y", 4, "0.1", "y + normal(0, 0.04)"),
    flags="--method local",
    horizon=1,
)
case(
    "plane_seams",
    "truncate",
    state("x", 2, "0.7", "x/4 + triangular(0, 0.6, 1.4)"),
    state("y", 2, "0", "y/4 + uniform(-0.9, 0.9)"),
    spec("{x = [0.85, 1.6], y = [0, 1]}"),
    horizon=1,
)
SPACE = (
    state("x", 2, "uniform(0.3, 1)", "0.7 + z/9 + uniform(-0.6, 0.8)"),
    state("y", 1, "normal(0, 0.5)", "x/5 - z/8 + normal(0, 0.6)"),
    state("z", 2, "1", "1 + z/4 + x*y/9"),
)
case("space", "truncate", *SPACE, cost("x*y + z*x"))

PAIR = gaussian([[0.5, 0.2], [0.2, 0.6]])
JOINT = state("x", 2, "0.7 + a", "0.7 + x/5 + a"), state("y", 1, "b", "y/6 + (1 + x/9)*b - a/5")
# Quadrature of a joint start is slow, so few cases have one.
FIXED = state("x", 2, "0.7", "0.7 + x/5 + a"), state("y", 1, "0", "y/6 + (1 + x/9)*b - a/5")
for boundary in ("truncate", "reinject", "absorb"):
    case(
        f"joint_{boundary}",
        boundary,
        PAIR,
        *(JOINT if boundary == "absorb" else FIXED),
        spec("{x = [0.85, 1.6]}"),
        horizon=1,
    )
    case(f"joint_rows_{boundary}", boundary, PAIR, *JOINT, BOWL, flags="--method global")
case(
    "joint_narrow",
    "truncate",
    PAIR,
    state("x", 2, "0.7", "0.8 + x/50 + a/4"),
    state("y", 1, "0", "b/3"),
    spec("{x = [0.85, 1.6]}"),
    horizon=1,
)
case("joint_slopes", "absorb", PAIR, *FIXED, cost("x*y + x"))
case(
    "uncorrelated_names",
    "truncate",
    gaussian([[0.5, 0], [0, 0.6]]),
    state("x", 2, "1", "x/2 + 2*a"),
    state("y", 1, "0", "-b/2"),
    horizon=1,
)
TRIPLE = gaussian([[0.9, 0.2, -0.3], [0.2, 1.1, 0.4], [-0.3, 0.4, 2]])
THREE = (
    state("x", 2, "0.4", "0.7 + x/9 + a"),
    state("y", 1, "0", "b"),
    state("z", 1, "1", "1.2 + c"),
)
case("joint_of_three", "absorb", TRIPLE, *THREE, horizon=1)
case("joint_of_three_rows", "truncate", TRIPLE, *THREE, flags="--method global", horizon=1)
case(
    "joint_beside_a_law",
    "absorb",
    PAIR,
    *JOINT,
    state("z", 1, "uniform(0, 2)", "laplace(1, 2)"),
    flags="--method local",
    horizon=1,
)

DENSITIES = {
    "smooth": "3 / (1 + (x' - x/3)^2)",
    "kinked": "2 - abs(x' - 0.6 - x/9)",
    "steep": "1 + x/9 + sqrt(abs(x' - 0.7))",
    "steep_in_x": "1 + sqrt(x - 0.1)*x'/4",
}
for name, text in DENSITIES.items():
    case(
        f"density_{name}",
        "reinject",
        f'density = "{text}"\n',
        state("x", 2, "normal(1, 0.5)"),
        BOWL,
    )
case(
    "density_global",
    "contained",
    f'density = "{DENSITIES["smooth"]}"\n',
    state("x", 3, "1"),
    BOWL,
    flags="--method global",
)

for name, flags in {
    "reach": "--reach goal --avoid pit --optimum",
    "least_reach": "--reach goal --minimize --optimum",
    "avoid": "--avoid pit",
    "cost": "--cost time --reach goal --optimum",
    "positive": "--cost fuel --kl-weight 0.4 --exact --optimum",
    "negative": "--kl-weight -0.3 --exact --optimum",
}.items():
    CASES[f"explicit_{name}"] = ("", f"--horizon 2 {flags}")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for name, (text, flags) in CASES.items():
            source = Path(folder) / f"{name}.toml" if text else FOLDER / "maze.drn"
            if text:
                source.write_text(text)
            target = FOLDER / f"{name}.cert.json"
            command = [*sys.argv[1:], "certify", str(source), f"--output={target}", *flags.split()]
            if text and "--method" not in flags:
                command += ["--route", "sums"]
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
            compact = json.dumps(json.loads(target.read_text()), separators=(",", ":"))
            target.write_text(compact + "\n")


if __name__ == "__main__":
    main()
