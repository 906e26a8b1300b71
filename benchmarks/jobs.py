"""Time one of Jazida's jobs: ``jobs.py BENCH_FOLDER JOB`` prints seconds and peak memory as JSON.

A job starts from plain arrays, as the peers' jobs do, so building the samples is timed too.
"""

import json
import resource
import sys
import time
from collections.abc import Callable

import numba
import numpy as np

from jazida.core import Ellipsoid, Grid, Samples, Search, Structure, Variogram, krige

sys.path.insert(0, sys.argv[1])
import workloads as w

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


JOBS = {job.__name__: job for job in (point, block, lines)}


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
