"""Run by test_installed.py inside the desktop: clicks Run in two dialogs and saves screenshots."""

import json
import os
import sys

import processing
from desktop import click_run, drive, pause
from qgis.core import QgsProject
from qgis.utils import iface


def click_through(name, parameters, layer_name):
    dialog = processing.createAlgorithmDialog(f"jazida:{name}", parameters)
    dialog.resize(1000, 720)
    dialog.show()
    pause(300)
    dialog.grab().save(f"{name}.png")
    click_run(dialog)
    dialog.grab().save(f"{name}_log.png")
    dialog.close()
    return QgsProject.instance().mapLayersByName(layer_name)[0]


def main():
    lines = click_through("desurvey", json.loads(os.environ["TABLES"]), "Desurveyed intervals")
    copper = click_through("blockkriging", {"INPUT": lines, "FIELD": "CU"}, "CU estimate")
    iface.mapCanvas().zoomToFullExtent()
    pause(1500)
    iface.mainWindow().grab().save("desktop.png")
    renderer, numba = copper.renderer().type(), "numba" in sys.modules
    return {"source": copper.source(), "renderer": renderer, "numba": numba}


drive(main)
