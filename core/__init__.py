"""Jazida's geostatistics, usable without QGIS.

>>> from jazida.core import Grid, Samples, Variogram, krige
>>> samples = Samples.lines([[0, 0, 0], [20, 0, -2]], [[0, 0, -5], [20, 0, -3]], [1.86, 4], step=1)
>>> grid = Grid(origin=(9.5, -0.5, -4), size=(1, 1, 3), count=(1, 1, 1))
>>> result = krige(samples, grid, Variogram.parse("1 sph(60)"), discretisation=(1, 1, 3))
>>> round(result.estimate.item(), 6)
2.889287

Importing this package does not import numba: the functions that need it load on first use.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .data.compositing import Compositing, composite
from .data.demo_drilling import demo_deposit
from .data.desurvey import desurvey
from .data.ellipsoid import Ellipsoid
from .data.grid import Grid
from .data.grid_fitting import grid_around
from .data.locating import locate_samples
from .data.masks import near_data
from .data.samples import Samples
from .data.table import Table
from .data.traces import Traces
from .errors import CancelledError, InputError, JazidaError
from .estimation.result import KrigingResult
from .estimation.search import Search
from .execution.monitor import Monitor
from .formats.tables import read_table
from .variography.model import Structure, Variogram

if TYPE_CHECKING:
    from .estimation.kriging import krige
    from .variography.covariance import semivariance
    from .variography.fitting import fit_variogram

_COMPILED = {
    "fit_variogram": ".variography.fitting",
    "krige": ".estimation.kriging",
    "semivariance": ".variography.covariance",
}

__all__ = [
    "CancelledError",
    "Compositing",
    "Ellipsoid",
    "Grid",
    "InputError",
    "JazidaError",
    "KrigingResult",
    "Monitor",
    "Samples",
    "Search",
    "Structure",
    "Table",
    "Traces",
    "Variogram",
    "composite",
    "demo_deposit",
    "desurvey",
    "fit_variogram",
    "grid_around",
    "krige",
    "locate_samples",
    "near_data",
    "read_table",
    "semivariance",
]


def __getattr__(name: str) -> Any:
    if name not in _COMPILED:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_COMPILED[name], __name__), name)
