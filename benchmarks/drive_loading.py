"""Run by waiting.py inside the desktop: the seconds that loading and starting the plugin take."""

import time

from desktop import drive
from qgis.utils import loadPlugin, startPlugin


def main() -> float:
    start = time.perf_counter()
    assert loadPlugin("jazida")
    assert startPlugin("jazida")
    return time.perf_counter() - start


drive(main)
