"""Time one of Jazida's jobs: ``jobs.py BENCH_FOLDER JOB`` prints seconds and peak memory as JSON.

A job starts from plain arrays, as the peers' jobs do, so building the samples is timed too.
"""

import json
import resource
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numba
import numpy as np

from jazida.core import (
    Direction,
    Ellipsoid,
    Grid,
    Samples,
    Search,
    Structure,
    Supports,
    Variogram,
    Volumes,
    experimental_variogram,
    krige,
)

sys.path[:0] = [sys.argv[1], str(Path(__file__).parents[1] / "tests")]
import stand_in_mine  # noqa: E402
import workloads as w  # noqa: E402

REPEATS = 3
Job = Callable[[], object]


def ellipsoid(major: float) -> Ellipsoid:
    return Ellipsoid((major, *(major * ratio for ratio in w.RATIOS)), (w.AZIMUTH,))


GRID = Grid(w.ORIGIN, w.SIZE, w.COUNT)
MODEL = Variogram(w.NUGGET, [Structure("sph", sill, ellipsoid(a)) for sill, a in w.STRUCTURES])
SEARCH = Search(ellipsoid(w.RADIUS), max_samples=w.NEIGHBOURS)


def point() -> Job:
    xyz, values = w.samples()
    return lambda: krige(Samples.points(xyz, values), GRID, MODEL, SEARCH, discretisation=(1, 1, 1))


def block() -> Job:
    xyz, values = w.samples()
    parts = w.DISCRETISATION
    return lambda: krige(Samples.points(xyz, values), GRID, MODEL, SEARCH, discretisation=parts)


def lines() -> Job:
    """The same 40 m holes, cut into intervals of 1 to 10 m and discretised every metre."""
    xyz, values = w.samples()
    random = np.random.default_rng(3)
    tops, bottoms, grades = [], [], []
    for centres, composites in zip(xyz.reshape(-1, 20, 3), values.reshape(-1, 20)):
        direction = (centres[1] - centres[0]) / 2
        cuts = np.cumsum(random.integers(1, 11, 40))
        depths = np.r_[0, cuts[cuts < 40], 40]
        ends = centres[0] + (depths[:, None] - 1) * direction
        tops.extend(ends[:-1])
        bottoms.extend(ends[1:])
        grades.extend(np.add.reduceat(np.repeat(composites, 2), depths[:-1]) / np.diff(depths))
    arrays, parts = [np.array(column) for column in (tops, bottoms, grades)], w.DISCRETISATION
    return lambda: krige(Samples.lines(*arrays, step=1), GRID, MODEL, SEARCH, discretisation=parts)


def variogram() -> Job:
    """Lags of 20 m out to 300 m; the last one reaches 310 m, a little beyond the peer's."""
    xyz, values = w.samples(holes=2500)
    return lambda: experimental_variogram(Samples.points(xyz, values), [Direction(lag=20, lags=15)])


def stopes() -> Job:
    """The stand-in mine: 15,552 blocks of 4 x 4 x 2 points, from 1,922 samples and 36 stopes."""
    samples, model, cells, stope_of, mined = stand_in_mine.build()
    chosen, mask = mined[stope_of], np.zeros(stand_in_mine.GRID.shape, dtype=bool)
    mask.flat[cells] = True
    numbers = np.unique(stope_of[chosen], return_inverse=True)[1]
    volumes = Volumes.of(
        Supports.cells(stand_in_mine.GRID, cells[chosen], numbers), np.full(36, 5.6)
    )
    search = Search("150,150,30; 90,-67.5", 4, 24, 3)
    return lambda: krige(samples, stand_in_mine.GRID, model, search, volumes=volumes, mask=mask)


JOBS = {job.__name__: job for job in (point, block, lines, variogram, stopes)}


def seconds(job: Job) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


if __name__ == "__main__":
    job = JOBS[sys.argv[2]]()
    job()  # loads the compiled kernels
    median = float(np.median([seconds(job) for _ in range(REPEATS)]))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(json.dumps({"seconds": median, "megabytes": peak, "numba": numba.__version__}))
