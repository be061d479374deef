"""The exceptions. Each can be pickled, so it comes back whole from a worker."""

import json


class Error(Exception):
    """A call gave no result."""


class InputError(Error, ValueError):
    """Input cannot be read, is invalid, or is past a limit. The commands exit with 2."""


class PartError(Error):
    """An executor did not finish one of its tasks, so there is no verdict."""


class Rejected(Error):
    """The certificate breaks `rule`, such as "R9", at `step` and `cell`. The commands exit with 1."""

    rule: str
    step: int | None
    cell: int | None


def from_json(text: str) -> Error:
    """The exception for what a command prints under `--json`."""
    told = json.loads(text)
    if told["verdict"] != "rejected":
        return InputError(told["message"])
    error = Rejected(told["message"])
    error.rule, error.step, error.cell = told["rule"], told["step"], told["cell"]
    return error
