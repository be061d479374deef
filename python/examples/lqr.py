"""From a python-control plant, through LQR, to a checked risk and a report."""

import argparse

import control
import numpy as np

import entrocert


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=100, help="on each axis")
    cells = parser.parse_args().cells

    # A cart, pushed by a force of at most 1, and sampled ten times a second.
    cart = control.ss([[0, 1], [0, 0]], [[0], [1]], np.eye(2), 0, states=["p", "v"], inputs=["u"])
    plant = control.c2d(cart, 0.1)
    gain, _, _ = control.dlqr(plant, np.eye(2), np.eye(1))

    model = entrocert.state_space(
        plant,
        gain,
        name="cart",
        ranges=[-1, 1],
        initial=["uniform(0.3, 0.5)", "uniform(0.4, 0.6)"],
        noise=[0, 0.1],
        saturation=[-1, 1],
        horizon=50,
        cells=cells,
    )
    model["require"] = {"risk": {"at_most": 0.01}}
    entrocert.certify(model, progress=True).save("cart.cert.json")

    # A reviewer starts here, with the file alone.
    result = entrocert.check("cart.cert.json", strict=True)
    result.write_html("cart.html")
    print(result)
    return 0 if result.passed else 3


if __name__ == "__main__":
    raise SystemExit(main())
