"""What is estimated, handed out in tiles: the blocks of a grid, or scattered points."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np

from ..data.grid import Grid, Window
from ..data.supports import Supports, as_xyz
from ..variography.covariance import POINT
from .tree import build_tree


class Targets(Protocol):
    """A tile is an index into arrays of `shape`. Each node stands for the offsets of `template`."""

    shape: tuple[int, ...]
    template: np.ndarray
    corners: np.ndarray
    has_z: bool

    def tiles(self, size: int) -> Sequence[Any]:
        """Compact tiles of at most `size` targets."""

    def supports(self, tile: Any, wanted: np.ndarray) -> Supports:
        """The targets of a tile that a flat mask selects."""


class Blocks:
    """The cells of a grid, each discretised in the same way."""

    def __init__(self, grid: Grid, discretisation: tuple[int, ...]) -> None:
        self.grid = grid
        self.shape: tuple[int, ...] = grid.shape
        self.template, self.corners = grid.discretise(discretisation), grid.corners
        self.has_z = grid.is_3d

    def tiles(self, size: int) -> Sequence[Window]:
        """Windows of the grid."""
        return self.grid.windows(size)

    def supports(self, tile: Window, wanted: np.ndarray) -> Supports:
        """The centres of the wanted cells."""
        return Supports.points(self.grid.centres(tile)[wanted])


class Scattered:
    """Points anywhere, given as rows of x, y, z or of x, y."""

    def __init__(self, points: np.ndarray) -> None:
        self._points = as_xyz(points)
        self.shape: tuple[int, ...] = (len(self._points),)
        self.template, self.has_z = POINT, np.shape(points)[-1] == 3
        ends = np.array([self._points.min(axis=0), self._points.max(axis=0)])
        self.corners = np.stack(np.meshgrid(*ends.T), axis=-1).reshape(-1, 3)

    def tiles(self, size: int) -> Sequence[np.ndarray]:
        """The leaves of a tree over the points."""
        tree = build_tree(self._points, size)
        leaves = tree.spans[len(tree.spans) // 2 :]
        return [tree.points[3, start:stop].astype(np.int64) for start, stop in leaves]

    def supports(self, tile: np.ndarray, wanted: np.ndarray) -> Supports:
        """The wanted points."""
        return Supports.points(self._points[tile[wanted]])
