"""Time and memory of large runs, from a layer to GeoTIFFs: ``scale.py BENCH_FOLDER [JOB...]``."""

import sys
import tempfile
from pathlib import Path

from runs import measure, prepare

# The job, the copies of the standard deposit, and any other number of realisations.
SERIES = {
    **{job: [(job, 1, 0), (job, 10, 0)] for job in ("lines", "rocks", "contacts", "multivariate")},
    "mine": [("lines", 256, 0)],
    "ensemble": [("simulation", 25, 24), ("simulation", 25, 100)],
}


def main(*names: str) -> None:
    print("| Job | Samples | Cells | Realisations | Seconds | Peak MB |\n" + "|---" * 6 + "|")
    for job, copies, count in (row for name in names or SERIES for row in SERIES[name]):
        with tempfile.TemporaryDirectory() as scratch:
            run = prepare(job, copies, Path(scratch))
            run["parameters"].update({"REALISATIONS": count} if count else {})
            if (found := measure(run, Path(scratch)))["compiled"]:
                found = measure(run, Path(scratch))
        size = (
            f"{run['samples']:,} | {run['cells']:,} | {run['parameters'].get('REALISATIONS', '')}"
        )
        print(f"| {job} | {size} | {found['first']:.1f} | {found['megabytes']:,.0f} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[2:])
