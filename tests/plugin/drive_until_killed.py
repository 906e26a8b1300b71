"""Run by test_faults.py: QGIS prints its worker's process id in the middle of a long kriging."""

import os
import sys
from pathlib import Path

from headless import start_qgis

application, plugin = start_qgis(Path("profile").resolve())

from in_qgis import run  # noqa: E402
from qgis.core import QgsProcessingFeedback  # noqa: E402

from jazida.algorithms.runner import WORKERS  # noqa: E402


def tell(progress):
    if progress > 15:
        print(WORKERS.workers[0].process.pid, flush=True)


feedback = QgsProcessingFeedback()
feedback.progressChanged.connect(tell)
job = {"FIELD": "AA", "CELL_SIZE": "3,3,1", "VARIOGRAM": "1 nug + 9 sph(200,200,8)"}
run("blockkriging", feedback, INPUT=sys.argv[1], **job, OUTPUT=os.path.abspath("AA.tif"))
