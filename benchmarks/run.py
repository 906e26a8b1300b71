"""Time Jazida beside its peers: ``run.py BENCH_FOLDER NEWEST_PYTHON DEBIAN_PYTHON [JOB...]``.

BENCH_FOLDER holds ``workloads.py`` and ``peers.py``. Each measurement has a process of its own.
"""

from __future__ import annotations

import json
import os
import platform
import subprocess
import sys
from functools import cache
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
PEER_REPEATS, LONG = 3, 15.0


def measure(python: str, script: Path, *arguments: str) -> dict[str, Any]:
    done = subprocess.run([python, str(script), *arguments], stdout=subprocess.PIPE, check=True)
    return json.loads(done.stdout.splitlines()[-1])


@cache
def fastest_peer(folder: Path, python: str, job: str) -> tuple[float, str]:
    runs = [measure(python, folder / "peers.py", job)[job]]
    if sum(runs[0].values()) < LONG:
        runs += [measure(python, folder / "peers.py", job)[job] for _ in range(PEER_REPEATS - 1)]
    return min((sorted(run[peer] for run in runs)[len(runs) // 2], peer) for peer in runs[0])


def processor() -> str:
    details = Path("/proc/cpuinfo")
    lines = details.read_text().splitlines() if details.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return f"{names[0] if names else platform.processor()}, {os.cpu_count()} cores"


def against_own(job: str, times: dict[tuple[str, str], float], python: str) -> tuple[str, bool]:
    if job not in AGAINST_OWN:
        return "| |", True
    base, target = AGAINST_OWN[job]
    ratio = times[job, python] / times[base, python]
    if target < 1:
        return f"{base} | {1 / ratio:.0f} times as fast | {1 / target:.0f} or more", ratio <= target
    return f"{base} | {ratio:.2f} times the cost | {target} or less", ratio <= target


def main(folder: str, newest: str, debian: str, *jobs: str) -> None:
    if not (Path(folder) / "workloads.py").exists():
        sys.exit(f"There is no workloads.py in {folder}. Give its folder as BENCH_DIR=...")
    script, times = Path(__file__).with_name("jobs.py"), {}
    wanted = jobs or (*AGAINST_PEERS, *AGAINST_OWN, *AGAINST_CLOCK)
    bases = [AGAINST_OWN[job][0] for job in wanted if job in AGAINST_OWN]
    print(f"{processor()}\n\n| Job | numba | Seconds | Peak MB | Compared with | Ratio | Target |")
    print("|---" * 7 + "|")
    for job in dict.fromkeys([*(job for job in wanted if job in AGAINST_PEERS), *bases, *wanted]):
        peer = (
            fastest_peer(Path(folder), newest, job.partition("-")[0])
            if job in AGAINST_PEERS
            else None
        )
        for python in (newest, debian):
            result = measure(python, script, folder, job)
            if result["compiled"]:  # which counts towards peak memory
                result = measure(python, script, folder, job)
            seconds = times[job, python] = result["seconds"]
            if peer:
                ratio, target = peer[0] / seconds, AGAINST_PEERS[job] if python == newest else 2
                versus = (
                    f"{peer[1]}, {peer[0]:.2f} s | {ratio:.1f} times as fast | {target} or more"
                )
                met = ratio >= target
            elif job in AGAINST_CLOCK:
                versus, met = f"| | {AGAINST_CLOCK[job]} s or less", seconds <= AGAINST_CLOCK[job]
            else:
                versus, met = against_own(job, times, python)
            met = met and result["megabytes"] < MOST_MEGABYTES.get(job, float("inf"))
            cells = f"{job} | {result['numba']} | {seconds:.2f} | {result['megabytes']:.0f}"
            print(f"| {cells} | {versus}{'' if met else ': MISSED'} |", flush=True)
    if "ppmt" in wanted:
        subprocess.run([newest, str(script.with_name("gaussianity.py")), folder], check=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
