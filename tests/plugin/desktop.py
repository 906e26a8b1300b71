"""Helpers for the scripts that tests run inside the QGIS desktop."""

import faulthandler
import json
import os
import sys
import time
import traceback
from pathlib import Path

from qgis import utils
from qgis.PyQt.QtCore import QEventLoop, QTimer
from qgis.PyQt.QtWidgets import QApplication
from qgis.utils import iface


def pause(milliseconds):
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def wait_until(condition, seconds=200):
    """Give the longest time, in seconds, for which the interface did not answer meanwhile."""
    deadline, longest = time.monotonic() + seconds, 0.0
    while not condition():
        start = time.monotonic()
        assert start < deadline, "It took too long."
        pause(20)
        longest = max(longest, time.monotonic() - start)
    pause(400)
    return longest


def click_run(dialog):
    finished = []
    dialog.algorithmFinished.connect(lambda succeeded, _: finished.append(succeeded))
    QTimer.singleShot(0, dialog.runButton().click)
    wait_until(lambda: finished)
    assert finished == [True]


def choose_from_menu(title):
    (menu,) = (a.menu() for a in iface.pluginMenu().actions() if "Jazida" in a.text())
    next(action for action in menu.actions() if action.text().startswith(title)).trigger()


def in_dialog(opener, act):
    """Call `opener`, which waits on a modal dialog, and `act` on that dialog meanwhile."""
    QTimer.singleShot(300, lambda: guarded(lambda: act(QApplication.activeModalWidget())))
    opener()


def guarded(step):
    try:
        return step()
    except Exception:
        fail(*sys.exc_info())


def fail(*error):
    traceback.print_exception(*error, file=sys.__stderr__)
    sys.__stderr__.flush()
    os._exit(1)


def drive(main):
    """Run `main` once QGIS is up, save what it gives as seen.json, and quit."""

    def start():
        sys.excepthook, utils.showException = fail, lambda *error, **_: fail(*error[:3])
        faulthandler.dump_traceback_later(400, exit=True, file=sys.__stderr__)
        iface.mainWindow().resize(1366, 768)
        Path("seen.json").write_text(json.dumps(guarded(main)))
        os._exit(0)

    QTimer.singleShot(1000, start)
