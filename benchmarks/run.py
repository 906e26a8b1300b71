"""Time Jazida beside its peers: ``run.py BENCH_FOLDER NEWEST_PYTHON DEBIAN_PYTHON [JOB...]``.

BENCH_FOLDER holds ``workloads.py`` and ``peers.py``. Each measurement has a process of its own.
"""

from __future__ import annotations

import json
import os
import platform
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

# How many times as fast as the fastest peer a job should be, with the newest numba.
AGAINST_PEERS = {
    "point": 5,
    "block": 12,
    "variogram": 10,
    "sgs": 5,
    "bands": 15,
    "ppmt": 6,
    "implicit": 10,
    "implicit-rotated": 3,
    "implicit-linear": 3,
}
# At most how many times the cost of another of Jazida's jobs.
AGAINST_OWN = {
    "lines": ("block", 3),
    "rocks-100k": ("rocks-10k", 11),
    "d90": ("direct-count", 1 / 30),
    "block-error": ("block", 1.1),
    "simulation-error": ("simulation", 2),
}
# At most how many seconds.
AGAINST_CLOCK = {
    "stopes": 10,
    "simulation": 10,
    "rocks-10k": 60,
    "contacts": 60,
    "multivariate": 180,
}
MOST_MEGABYTES = {"multivariate": 2000}
ROUNDS, LONG = 5, 15.0
Result = dict[str, Any]


def measure(python: str, script: Path, *arguments: str) -> dict[str, Any]:
    done = subprocess.run([python, str(script), *arguments], stdout=subprocess.PIPE, check=True)
    return json.loads(done.stdout.splitlines()[-1])


def fastest_peer(folder: str, python: str, job: str) -> Result:
    times = measure(python, Path(folder) / "peers.py", job)[job]
    return {"name": min(times, key=times.get), "seconds": min(times.values())}


def processor() -> str:
    details = Path("/proc/cpuinfo")
    lines = details.read_text().splitlines() if details.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return f"{names[0] if names else platform.processor()}, {os.cpu_count()} cores"


def timed(folder: str, python: str, job: str) -> Result:
    script = Path(__file__).with_name("jobs.py")
    result = measure(python, script, folder, job)
    # Compiling counts towards peak memory.
    return measure(python, script, folder, job) if result["compiled"] else result


def in_turn(*rivals: Callable[[], Result]) -> list[Result]:
    """Each one's median result. They take turns, because a shared machine's speed drifts."""
    rounds = [[rival() for rival in rivals]]
    while len(rounds) < ROUNDS and sum(result["seconds"] for result in rounds[0]) < LONG:
        rounds.append([rival() for rival in rivals])
    return [sorted(own, key=lambda run: run["seconds"])[len(own) // 2] for own in zip(*rounds)]


def compared(folder: str, python: str, newest: str, job: str) -> tuple[Result, str, bool]:
    """The job's result, the cells of its comparison, and whether it meets its target."""
    own = partial(timed, folder, python, job)
    if job in AGAINST_CLOCK:
        result, most = own(), AGAINST_CLOCK[job]
        return result, f"| | {most} s or less", result["seconds"] <= most
    if job in AGAINST_PEERS:
        most = 1 / (AGAINST_PEERS[job] if python == newest else 2)
        result, rival = in_turn(own, partial(fastest_peer, folder, newest, job.partition("-")[0]))
    else:
        base, most = AGAINST_OWN[job]
        result, rival = in_turn(own, partial(timed, folder, python, base))
    cost, versus = (
        result["seconds"] / rival["seconds"],
        f"{rival['name']}, {rival['seconds']:.2f} s",
    )
    if most < 1:
        return (
            result,
            f"{versus} | {1 / cost:.1f} times as fast | {1 / most:.0f} or more",
            cost <= most,
        )
    return result, f"{versus} | {cost:.2f} times the cost | {most} or less", cost <= most


def main(folder: str, newest: str, debian: str, *jobs: str) -> None:
    if not (Path(folder) / "workloads.py").exists():
        sys.exit(f"There is no workloads.py in {folder}. Give its folder as BENCH_DIR=...")
    wanted = jobs or (*AGAINST_PEERS, *AGAINST_OWN, *AGAINST_CLOCK)
    print(f"{processor()}\n\n| Job | numba | Seconds | Peak MB | Compared with | Ratio | Target |")
    print("|---" * 7 + "|")
    for job, python in product(wanted, (newest, debian)):
        result, versus, met = compared(folder, python, newest, job)
        met = met and result["megabytes"] < MOST_MEGABYTES.get(job, float("inf"))
        cells = f"{job} | {result['numba']} | {result['seconds']:.2f} | {result['megabytes']:.0f}"
        print(f"| {cells} | {versus}{'' if met else ': MISSED'} |", flush=True)
    if "ppmt" in wanted:
        subprocess.run(
            [newest, str(Path(__file__).with_name("gaussianity.py")), folder], check=True
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
