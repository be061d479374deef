"""Load every explicit model in a folder, and match the values in its expected.json.

That file lists objects with `file`, `reach`, `horizon`, and the two ends of the optimum for a policy
that maximises (`max`) and for one that minimises (`min`).
"""

import json
import sys
import tempfile
from pathlib import Path

from commands import Commands, Tally, parser


def main() -> int:
    options = parser(__doc__, "debug")
    options.add_argument("folder", type=Path)
    arguments = options.parse_args()
    folder: Path = arguments.folder
    listing = folder / "expected.json"
    if not listing.is_file():
        options.error(f"there is no {listing}")
    tally = Tally()
    with tempfile.TemporaryDirectory() as scratch:
        commands = Commands(arguments.bin, Path(scratch))
        # A .txt file here is as likely a licence as a model, so only a listed one is loaded.
        models = sorted(path for path in folder.rglob("*") if path.suffix in (".drn", ".tra"))
        for model in models:
            commands.bounds(model, "--reach", "init", "--horizon", 1, "--optimum")
        print(f"{len(models)} models load, in the solver and in the checker")

        for number, case in enumerate(json.loads(listing.read_text())):
            model = folder / case["file"]
            copies = [commands.convert(model, f"{number}-copy.{end}") for end in ("drn", "tra")]
            question = ["--reach", case["reach"], "--horizon", case["horizon"], "--optimum"]
            for file in [model, *copies]:
                for key, flags in (("max", []), ("min", ["--minimize"])):
                    ours = commands.bounds(file, *question, *flags)["optimum"]
                    tally.compare(f"{case['file']} as {file.name}, {key}", ours, case[key])
    return tally.finish()


if __name__ == "__main__":
    sys.exit(main())
