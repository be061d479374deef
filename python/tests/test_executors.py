import json
import os
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import pytest
from distributed import Client, LocalCluster

import entrocert


class Meddling(Executor):
    """Runs each task here, but lets `meddle` take the place of the second."""

    def __init__(self, meddle: Callable[[Future[Any], list[Any]], object]) -> None:
        self.meddle = meddle
        self.results: list[Any] = []

    def submit(self, task: Callable[..., Any], /, *_: Any, **__: Any) -> Future[Any]:
        future: Future[Any] = Future()
        self.results.append(task())
        if len(self.results) == 2:
            self.meddle(future, self.results)
        else:
            future.set_result(self.results[-1])
        return future


@pytest.fixture
def threads() -> Iterator[Executor]:
    with ThreadPoolExecutor(2) as executor:
        yield executor


def test_parts_give_the_same_verdict_on_the_checkers_fixtures(
    root: Path, threads: Executor
) -> None:
    def verdict(path: Path, executor: Executor | None) -> object:
        model = path.with_name(path.name.replace(".cert.json", ".drn"))
        try:
            given = model if model.exists() else None
            told = entrocert.check(path, model=given, executor=executor, parts=3).json
        except entrocert.Rejected as error:
            return error.rule
        return {**told, "witness_gap": None}

    fixtures = root / "crates/checker/tests/fixtures"
    paths = [*fixtures.glob("valid/*.cert.json"), *fixtures.glob("invalid/*.cert.json")]
    assert len(paths) > 15
    for path in paths:
        assert verdict(path, threads) == verdict(path, None), path


def test_a_fault_at_any_step_is_found(heater: dict[str, Any], threads: Executor) -> None:
    entrocert.certify(heater, method="local").save("true.json")
    for step in range(heater["horizon"]):
        forged = json.loads(Path("true.json").read_text())
        forged["proofs"]["cost"]["upper"]["rows"]["values"][step][4] -= 0.01
        Path("forged.json").write_text(json.dumps(forged))
        with pytest.raises(entrocert.Rejected) as caught:
            entrocert.check("forged.json", executor=threads, parts=3)
        assert (caught.value.rule, caught.value.step) == ("R8", step)


@pytest.mark.parametrize(
    "meddle",
    [
        lambda future, _: future.set_exception(OSError("the node is gone")),
        lambda future, _: future.cancel() and future.set_running_or_notify_cancel(),
        lambda future, _: future.set_result(None),
        lambda future, results: future.set_result(results[0]),
    ],
)
def test_a_lost_or_repeated_part_gives_no_verdict(saved: Path, meddle: Any) -> None:
    with pytest.raises(entrocert.Error, match="part"):
        entrocert.check(saved, executor=Meddling(meddle), parts=3)


def test_a_file_that_changes_midway_gives_no_verdict(saved: Path, heater: dict[str, Any]) -> None:
    def replace(future: Future[Any], results: list[Any]) -> None:
        entrocert.certify(heater, cells=4).save(saved)
        future.set_result(results[-1])

    with pytest.raises(entrocert.InputError, match="another certificate"):
        entrocert.check(saved, executor=Meddling(replace), parts=2)


def test_a_process_pool(saved: Path) -> None:
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        assert entrocert.check(saved, executor=pool, parts=2).json == entrocert.check(saved).json


def test_dask_outlives_a_killed_worker(saved: Path, heater: dict[str, Any]) -> None:
    mark = Path("killed").resolve()

    def die_once(task: Callable[[], Any]) -> Any:
        try:
            mark.touch(exist_ok=False)
        except FileExistsError:
            return task()
        os.kill(os.getpid(), signal.SIGKILL)

    class Deadly(Executor):
        """The worker that takes up the fourth task is killed while it holds it."""

        def __init__(self, inner: Executor) -> None:
            self.inner, self.count = inner, 0

        def submit(self, task: Callable[..., Any], /, *_: Any, **__: Any) -> Future[Any]:
            self.count += 1
            return self.inner.submit(die_once, task) if self.count == 4 else self.inner.submit(task)

    # With no dashboard, the scheduler still serves HTTP, and by default on every interface.
    local: dict[str, Any] = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
    }
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **local) as cluster,
        Client(cluster) as client,
    ):
        spread = entrocert.check(saved, executor=Deadly(client.get_executor()), parts=8, threads=1)
        assert mark.exists()
        assert spread.json == entrocert.check(saved).json
        sweep = entrocert.sweep(heater, cells=[2, 4, 6], executor=client.get_executor())
        assert str(sweep) == str(entrocert.sweep(heater, cells=[2, 4, 6]))
