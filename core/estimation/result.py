"""What kriging returns."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..execution.capacity import require_memory
from ..variography.fitted import FittedVariogram
from ..variography.model import Variogram
from .search import Search


@dataclass(frozen=True, eq=False)
class DomainRun:
    """The settings that were used in one domain, or in the whole grid if `code` is None."""

    code: int | None
    model: Variogram
    search: Search
    fit: FittedVariogram | None
    samples: int
    sample_mean: float
    targets: int
    estimated: int
    mean_estimate: float


@dataclass(frozen=True, eq=False)
class KrigingResult:
    """Arrays shaped like the targets, (nz, ny, nx) for a grid, with NaN where none was estimated.

    The last four are there if diagnostics were asked for: the number of samples used; the search
    pass that found them, from 1; the slope of the regression of the truth on the estimate; and
    the efficiency, which is one minus the kriging variance over the target's own variance.
    """

    estimate: np.ndarray
    variance: np.ndarray
    runs: tuple[DomainRun, ...] = ()
    samples_used: np.ndarray | None = None
    search_pass: np.ndarray | None = None
    slope: np.ndarray | None = None
    efficiency: np.ndarray | None = None


def require_room(cells: int, diagnostics: bool) -> None:
    """Refuse a result that memory cannot hold."""
    what, cure = f"A grid of {cells:,} cells", "Use larger cells or a smaller grid."
    require_memory(cells * (35 if diagnostics else 19), what, cure)
