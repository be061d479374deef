"""The two commands, as the wheel's scripts."""

import signal
import sys

from entrocert import _native


def entrocert() -> int:
    _let_ctrl_c_end_the_process()
    return _native.run_solver(["entrocert", *sys.argv[1:]])


def entrocert_check() -> int:
    _let_ctrl_c_end_the_process()
    return _native.run_checker(["entrocert-check", *sys.argv[1:]])


def _let_ctrl_c_end_the_process() -> None:
    """Python's own handler would wait for the command to return."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
