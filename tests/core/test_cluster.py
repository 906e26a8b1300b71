"""Tiles and realisations on a real Dask cluster."""

import shutil
import socket
import threading
from dataclasses import replace

import numpy as np
import pytest
from clusters import running_cluster, wait_until
from distributed import Client

from jazida import core
from jazida.core import (
    CancelledError,
    Engine,
    Grid,
    InputError,
    Monitor,
    Samples,
    Search,
    Variogram,
)
from jazida.core.errors import WorkerError
from jazida.core.execution.threads import map_tiles

MODEL = Variogram.parse("0.1 nug + 0.9 sph(60,40,10; 30)")
GRID = Grid((0, 0, 0), (2, 2, 2), (50, 50, 8))
SMALL = Grid((0, 0, 0), (5, 5, 4), (20, 20, 4))
SEARCH = Search("80", max_samples=16)
XYZ = np.random.default_rng(1).uniform(0, (100, 100, 16), (240, 3))
GRADES = np.exp(np.sin(XYZ[:, 0] / 15) + np.random.default_rng(2).normal(0, 0.3, 240))
SAMPLES = Samples.points(XYZ, GRADES, holes=np.arange(240) // 4)
OTHER = replace(SAMPLES, values=GRADES * np.random.default_rng(3).uniform(0.2, 0.9, 240))
ROCKS = replace(SAMPLES, values=np.digitize(XYZ[:, 0] + 3 * XYZ[:, 2], [50, 100]).astype(float))
LINEAR = Variogram.parse("1 lin(1)")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with running_cluster(tmp_path_factory.mktemp("cluster"), workers=2) as running:
        yield running


@pytest.fixture
def client(cluster):
    with Client(cluster.address, set_as_default=False) as connected:
        yield connected


def tasks_done(client):
    return client.run(lambda dask_worker: dask_worker.state.executed_count)


def kriged(grid=GRID, **where):
    result = core.krige(SAMPLES, grid, MODEL, SEARCH, diagnostics=True, **where)
    return [result.estimate, result.variance, result.slope, result.samples_used]


def among_volumes(**where):
    stope = core.Supports.cells(GRID, np.arange(40), np.zeros(40, int))
    volumes = core.Volumes.of(stope, np.array([2.0]))
    return core.krige(SAMPLES, GRID, MODEL, SEARCH, volumes=volumes, **where).estimate


def cokriged(**where):
    return [r.estimate for r in core.cokrige([SAMPLES, OTHER], SMALL, search=SEARCH, **where)[0]]


def indirect(**where):
    plan, flat = GRID.flattened(), Variogram.parse("0.1 nug + 1 sph(50)")
    return core.krige_indirectly(SAMPLES, plan, flat, weighting=OTHER.values, **where).thickness


def rocks(refine):
    options = {"refine": refine, "keep_scores": True}
    return lambda **where: core.model_rocks(ROCKS, GRID, LINEAR, **options, **where).scores


def grades(plan, count=10):
    return lambda **where: list(core.realisations(plan(), count, 7, **where))


def gaussian(method, samples=SAMPLES, count=10):
    engine = Engine(method, lines=50)
    return grades(lambda: core.plan_simulation(samples, SMALL, MODEL, SEARCH, engine), count)


def categories(plan):
    return lambda **where: list(core.category_realisations(plan(), 10, 7, **where))


METHODS = {
    "kriging": kriged,
    "volumes": among_volumes,
    "cokriging": cokriged,
    "indirect": indirect,
    "rocks": rocks(False),
    "refined rocks": rocks(True),
    "fields": lambda **where: core.gaussian_fields(MODEL, SMALL, 10, **where),
    "bands": gaussian("turning bands"),
    "sequential": gaussian("sequential", count=34),
    "errors": gaussian("automatic", SAMPLES.with_errors(np.full(240, 0.02))),
    "cosimulation": grades(lambda: core.plan_simulation([SAMPLES, OTHER], SMALL)),
    "multivariate": grades(
        lambda: core.plan_multivariate({"a": SAMPLES, "b": OTHER}, SMALL, "b <= a")
    ),
    "contacts": categories(lambda: core.plan_contacts(ROCKS, SMALL)),
    "probability field": categories(lambda: core.plan_probability_field(ROCKS, SMALL, LINEAR)),
    "indicators": categories(lambda: core.plan_indicators(ROCKS, SMALL)),
    "scenarios": categories(lambda: core.plan_scenarios(ROCKS, SMALL)),
}


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_results_are_identical_to_local_ones(method, client):
    local, before = method(), sum(tasks_done(client).values())
    np.testing.assert_equal(method(client=client), local)
    assert sum(tasks_done(client).values()) > before


def test_an_address_serves_and_the_workers_share_the_work(cluster, client, log):
    before = tasks_done(client)
    kriged(Grid((0, 0, 0), (1, 1, 1), (100, 100, 16)), client=cluster.address, monitor=log)
    assert all(count > before[worker] for worker, count in tasks_done(client).items())
    assert "Running on 2 Dask workers" in log.notes
    assert log.progress[-1] == 1


def test_the_workers_messages_and_errors_reach_the_user(client, log):
    METHODS["bands"](client=client, monitor=log)
    assert log.notes.count("by turning bands") == 1
    with pytest.raises(InputError, match="limit"):
        list(map_tiles(lambda n: Grid((0, 0), (1, 1), (n, n)), [10**6], log, client=client))


class Acting(Monitor):
    """Acts once, when the tiles are under way."""

    def __init__(self, action):
        self.action, self.acted = action, False

    def show_progress(self, fraction):
        if 0.2 < fraction < 0.8 and not self.acted:
            self.acted = True
            self.action()


LONG = Grid((0, 0, 0), (1, 1, 1), (100, 100, 16))


@pytest.mark.parametrize("victim", [0, 1])
def test_a_killed_worker_loses_nothing(cluster, client, victim):
    monitor = Acting(lambda: cluster.remove(cluster.workers[victim]))
    np.testing.assert_equal(kriged(LONG, client=client, monitor=monitor), kriged(LONG))
    assert monitor.acted
    cluster.workers[victim] = cluster.add_worker()


def test_cancelling_leaves_no_task_behind(client):
    monitor = Acting(lambda: None)
    monitor.cancelled = lambda: monitor.acted
    with pytest.raises(CancelledError):
        kriged(LONG, client=client, monitor=monitor)
    wait_until(
        lambda: not client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks))
    )


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr("jazida.core.execution.cluster.CONNECTION_SECONDS", 1)


def test_an_unreachable_scheduler_is_explained(impatient):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(WorkerError, match=f"{address} cannot be reached"):
            kriged(client=address)
    with pytest.raises(WorkerError, match="cannot be reached"):
        kriged(client="tcp://127.0.0.1:port")


@pytest.mark.parametrize("port", ["", "mistyped"])
def test_a_failed_connection_leaves_no_event_loop_running(impatient, port):
    before = set(threading.enumerate())
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(WorkerError) as kept:
            kriged(client=f"tcp://127.0.0.1:{port or deaf.getsockname()[1]}")
    assert "cannot be reached" in str(kept.value)
    assert not [t for t in set(threading.enumerate()) - before if "loop" in t.name]


def test_a_worker_without_this_version_is_explained(cluster, client, root, tmp_path):
    stranger = cluster.add_worker(tmp_path)
    with pytest.raises(WorkerError, match="Install this version of jazida"):
        kriged(client=client)
    cluster.remove(stranger)

    shutil.copytree(root / "core", tmp_path / "jazida" / "core")
    (tmp_path / "jazida" / "core" / "newer.py").write_text("NEWER = True\n")
    stranger = cluster.add_worker(tmp_path)
    with pytest.raises(WorkerError, match=r"worker at \S+ has version \w+ of Jazida"):
        kriged(client=client)
    cluster.remove(stranger)


def test_a_scheduler_that_has_no_workers_loses_them_or_dies_is_explained(tmp_path, monkeypatch):
    with running_cluster(tmp_path, workers=0) as own:
        monkeypatch.setattr("jazida.core.execution.cluster.CONNECTION_SECONDS", 3)
        with pytest.raises(WorkerError, match="no workers"):
            kriged(client=own.address)
        last, monitor = own.add_worker(), Acting(lambda: own.remove(last))
        monitor.warn = lambda message: "Every Dask worker has gone" in message and own.add_worker()
        np.testing.assert_equal(kriged(LONG, client=own.address, monitor=monitor), kriged(LONG))
        assert monitor.acted
        with pytest.raises(WorkerError, match="connection to the Dask scheduler was lost"):
            kriged(LONG, client=own.address, monitor=Acting(own.scheduler.kill))
