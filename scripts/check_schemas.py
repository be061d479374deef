"""Test the JSON Schemas against the project's models and certificates, and against broken ones."""

import json
import sys
import tomllib
from collections.abc import Callable
from typing import Any

from commands import ROOT
from jsonschema import Draft7Validator

FOLDERS = [ROOT / "certificates", ROOT / "tests" / "frozen"]

Document = dict[str, Any]


def faults(
    kind: str, pattern: str, parse: Callable[[str], Document], breaks: Document
) -> list[str]:
    """Every file must be valid, and the smallest must be invalid with any one key of `breaks`."""
    schema = json.loads((ROOT / "docs" / "schemas" / f"{kind}.schema.json").read_text())
    Draft7Validator.check_schema(schema)
    validator = Draft7Validator(schema)
    paths = [path for folder in FOLDERS for path in sorted(folder.rglob(pattern))]
    found = [
        f"{path.name}: {error.json_path}: {error.message[:200]}"
        for path in paths
        for error in validator.iter_errors(parse(path.read_text()))
    ]
    sample = parse(min(paths, key=lambda path: path.stat().st_size).read_text())
    found += [
        f"the {kind} schema allows {key} = {value}"
        for key, value in breaks.items()
        if validator.is_valid(sample | {key: value})
    ]
    print(f"{len(paths)} {kind} files, {len(found)} faults")
    return found


def main() -> None:
    """Print the faults, and fail if there are any."""
    bad_model = {
        "horizn": 1,
        "horizon": -1,
        "boundary": "wrap",
        "state": [{"name": "x", "values": [0, 1], "cells": 2, "initial": 0}],
        "action": [{"name": "u", "count": 3}],
        "spec": {"formula": "F goal", "avoid": "x > 1"},
        "objective": {"discount": 0},
    }
    bad_certificate = {"version": 3, "policy": [[0.5]], "claims": {"kl": {"lower": 0}}}
    found = faults("model", "*.toml", tomllib.loads, bad_model)
    found += faults("certificate", "*.cert.json", json.loads, bad_certificate)
    if found:
        sys.exit("\n".join(found))


if __name__ == "__main__":
    main()
