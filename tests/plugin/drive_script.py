"""Run by test_installed.py in a Python of its own."""

import json
import os
import sys
from pathlib import Path

from headless import start_qgis

application, plugin = start_qgis(Path("script-profile").resolve())

import processing  # noqa: E402

lines = processing.run("jazida:desurvey", json.loads(os.environ["TABLES"]))["OUTPUT"]
outputs = {"OUTPUT": os.path.abspath("cu.tif"), "REPORT": os.path.abspath("cu.html")}
processing.run("jazida:blockkriging", {"INPUT": lines, "FIELD": "CU", **outputs})
plugin.unload()
numba = any(name.startswith(("numba", "llvmlite")) for name in sys.modules)
print(json.dumps({"numba": numba, "from": str(Path(sys.modules["jazida"].__file__).parents[1])}))
sys.stdout.flush()
os._exit(0)  # QGIS may crash while Python tears it down
