"""Run by test_installed.py inside the desktop: clicks Run in two dialogs and saves screenshots."""

import json
import os
import sys
import traceback
from pathlib import Path

import processing
from qgis.core import QgsProject
from qgis.PyQt.QtCore import QEventLoop, QTimer
from qgis.utils import iface


def pause(milliseconds):
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def click_through(name, parameters, layer_name):
    dialog = processing.createAlgorithmDialog(f"jazida:{name}", parameters)
    dialog.resize(1000, 720)
    dialog.show()
    pause(300)
    dialog.grab().save(f"{name}.png")
    loop = QEventLoop()
    dialog.algorithmFinished.connect(loop.quit)
    QTimer.singleShot(200_000, loop.quit)
    QTimer.singleShot(0, dialog.runButton().click)
    loop.exec()
    pause(500)
    dialog.grab().save(f"{name}_log.png")
    dialog.close()
    return QgsProject.instance().mapLayersByName(layer_name)[0]


def main():
    try:
        iface.mainWindow().resize(1400, 850)
        lines = click_through("desurvey", json.loads(os.environ["TABLES"]), "Desurveyed intervals")
        copper = click_through("blockkriging", {"INPUT": lines, "FIELD": "CU"}, "CU estimate")
        iface.mapCanvas().zoomToFullExtent()
        pause(1500)
        iface.mainWindow().grab().save("desktop.png")
        renderer, numba = copper.renderer().type(), "numba" in sys.modules
        seen = {"source": copper.source(), "renderer": renderer, "numba": numba}
        Path("seen.json").write_text(json.dumps(seen))
    except Exception:
        traceback.print_exc(file=sys.__stderr__)
        os._exit(1)
    os._exit(0)


QTimer.singleShot(1000, main)
