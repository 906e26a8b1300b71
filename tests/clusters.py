"""A real Dask scheduler and its worker processes, on loopback, started as the manual says."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).parents[1]
_LOOPBACK = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"


class Cluster:
    def __init__(self, folder):
        self._folder, self.processes = folder, []
        # Not a link: kernels are cached by their files' paths, and would be compiled again.
        (folder / "jazida.py").write_text(f"__path__ = [{str(ROOT)!r}]\n")
        self._file = folder / "scheduler.json"

    def start(self):
        self.scheduler = self._dask("scheduler", "--port", "0", "--scheduler-file", self._file)
        wait_until(lambda: self._file.exists() and self._file.read_text().endswith("}"))
        self.address = json.loads(self._file.read_text())["address"]

    def add_worker(self, packages=None):
        """`packages` is the folder where it finds Jazida."""
        from distributed import Client

        with Client(self.address, set_as_default=False) as client:
            before = set(client.nthreads())
            options = "--nthreads", "1", "--no-nanny"
            worker = self._dask("worker", self.address, *options, packages=packages)
            wait_until(lambda: set(client.nthreads()) - before)
        return worker

    def remove(self, worker):
        from distributed import Client

        with Client(self.address, set_as_default=False) as client:
            before = len(client.nthreads())
            worker.kill()
            wait_until(lambda: len(client.nthreads()) < before)

    def _dask(self, *arguments, packages=None):
        command = [sys.executable, "-m", "dask", *map(str, arguments), *_LOOPBACK]
        environment = {**os.environ, "PYTHONPATH": str(packages or self._folder)}
        place = packages or self._folder
        self.processes.append(
            subprocess.Popen(command, env=environment, cwd=place, stderr=subprocess.DEVNULL)
        )
        return self.processes[-1]


@contextmanager
def running_cluster(folder, workers):
    cluster = Cluster(folder)
    try:
        cluster.start()
        cluster.workers = [cluster.add_worker() for _ in range(workers)]
        yield cluster
    finally:
        for process in cluster.processes:
            process.kill()
            process.wait()


def wait_until(condition, seconds=120):
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end, "It never happened."
        time.sleep(0.05)
