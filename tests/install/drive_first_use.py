"""Run by test_first_use.py in a desktop whose Python lacks numba."""

import sys
from importlib.util import find_spec

import numpy
from desktop import drive, in_dialog, wait_until
from in_qgis import failure, model, points, run
from qgis.PyQt.QtWidgets import QMessageBox, QPushButton
from qgis.utils import iface


def main():
    job = {"INPUT": points([(0, 0), (9, 9)], [3, 3]), "FIELD": "v", "VARIOGRAM": "1 sph(20)"}
    seen = {"had numba": bool(find_spec("numba")), "refusal": failure("blockkriging", **job)}
    bar = iface.messageBar()
    (notice,) = (item for item in bar.items() if item.title() == "Jazida")
    iface.mainWindow().grab().save("offer.png")

    def agree(question):
        seen["question"] = question.text()
        question.button(QMessageBox.StandardButton.Yes).click()

    in_dialog(notice.findChild(QPushButton).click, agree)
    wait_until(lambda: any("installed" in item.text() for item in bar.items()), 350)
    seen["estimate"] = float(numpy.nanmean(model(run("blockkriging", **job)["OUTPUT"])))
    return {
        **seen,
        "numpy": numpy.__file__,
        "numba in QGIS": "numba" in sys.modules or bool(find_spec("numba")),
    }


drive(main)
