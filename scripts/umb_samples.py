"""Have Storm write the samples in tests/umb, and print its values for them."""

import tempfile
from pathlib import Path

import storm
from commands import ROOT
from storm import stormpy

FOLDER = ROOT / "tests" / "umb"


def main() -> None:
    plain = (FOLDER / "hop.prism").read_text()
    wide = plain.replace("1/3:", "[0.2,0.5]:")
    no_jump = wide.replace("[jump] x>=0 & x<2", "[jump] x=4")
    samples = {
        "mdp": (plain, float, "GZIP"),
        "imdp": (wide, stormpy.Interval, "XZ"),
        "dtmc": (plain.replace("mdp", "dtmc"), float, "GZIP"),
        "idtmc": (no_jump.replace("mdp", "dtmc"), stormpy.Interval, "XZ"),
        "ctmc": (plain.replace("mdp", "ctmc").replace("[] x=2 ->", "[] x=2 -> 1:"), float, "XZ"),
    }
    building = stormpy.BuilderOptions(build_full=True)
    building.set_build_state_valuations()
    building.set_build_choice_labels()
    for name, (text, numbers, packing) in samples.items():
        with tempfile.TemporaryDirectory() as scratch:
            source = Path(scratch) / "model.prism"
            source.write_text(text)
            program = stormpy.parse_prism_program(str(source), prism_compatibility=True)
        model = stormpy.build_model[numbers](program, options=building)
        storm.save_umb(model, FOLDER / f"{name}.umb", packing)
        if name != "ctmc":
            print(
                name, "reaches the goal in 4 steps:", storm.optimum(model, "max", "goal", None, 4)
            )
        if name in ("mdp", "dtmc"):
            print(
                name, "burns in 3 steps:", storm.solve(model, 'R{"Fuel"}min=? [C<=3]', robust=True)
            )


if __name__ == "__main__":
    main()
