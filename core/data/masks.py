"""Which cells of a grid are worth estimating."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..execution.monitor import LOGGING, Monitor
from ..execution.threads import map_tiles
from .ellipsoid import Ellipsoid
from .grid import Grid, Window
from .traces import Traces

_CELLS_PER_TILE = 65_536
_NODES_PER_RADIUS = 20


def near_data(
    grid: Grid, traces: Traces, distance: Ellipsoid, monitor: Monitor = LOGGING
) -> np.ndarray:
    """Mark the cells whose centre is within `distance` of a point or of any part of a line.

    >>> near_data(Grid((0, 0), (1, 1), (4, 1)), Traces.points([[0, 0.5]]), Ellipsoid((2,))).tolist()
    [[[True, True, False, False]]]
    """
    from scipy.spatial import cKDTree

    if not (grid.is_3d and traces.has_z):
        plan = grid.flattened()
        if grid.is_3d:
            return np.repeat(near_data(plan, traces, distance, monitor), grid.shape[0], axis=0)
        traces = traces.flattened()
    matrix, origin = distance.matrix.T, traces.vertices[0]
    scaled = replace(traces, vertices=(traces.vertices - origin) @ matrix)
    tree = cKDTree(np.vstack([scaled.vertices, scaled.discretise(1 / _NODES_PER_RADIUS).nodes]))
    mask = np.empty(grid.shape, dtype=bool)

    def mark(window: Window) -> None:
        centres = (grid.centres(window) - origin) @ matrix
        distances = tree.query(centres, distance_upper_bound=1 + 1e-9)[0]
        mask[window] = np.isfinite(distances).reshape(mask[window].shape)

    list(map_tiles(mark, grid.windows(_CELLS_PER_TILE), monitor))
    return mask


def below_surface(grid: Grid, surface: np.ndarray) -> np.ndarray:
    """Mark the cells whose centre is at or below a surface of shape (ny, nx); NaN marks none."""
    return grid.elevations[:, None, None] <= surface
