"""Supports: the sets of points over which a value is an average."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..errors import InputError

COINCIDENT = 1e-6
"""Points closer than this, in the units of the coordinates, are at the same place."""


def as_xyz(points: object) -> np.ndarray:
    """Points as contiguous float64 rows of x, y, z; rows of x, y are put at z = 0."""
    xyz = np.array(points, dtype=np.float64, ndmin=2, order="C")
    if xyz.ndim != 2 or xyz.shape[1] not in (2, 3):
        raise InputError(f"Coordinates must be rows of x, y or x, y, z, not of shape {xyz.shape}.")
    if not np.isfinite(xyz).all():
        raise InputError("Some coordinates are missing or infinite. Remove those rows.")
    return xyz if xyz.shape[1] == 3 else np.column_stack([xyz, np.zeros(len(xyz))])


@dataclass(frozen=True, eq=False)
class Supports:
    """Support i is the equally weighted ``nodes[offsets[i]:offsets[i + 1]]``.

    Searches measure from `centres`. A point is a support of one node.
    """

    nodes: np.ndarray
    offsets: np.ndarray
    centres: np.ndarray

    @classmethod
    def points(cls, points: object) -> Supports:
        """One support for each row of coordinates."""
        xyz = as_xyz(points)
        return cls(xyz, np.arange(len(xyz) + 1, dtype=np.int64), xyz)

    def __len__(self) -> int:
        return len(self.centres)

    @property
    def sizes(self) -> np.ndarray:
        """The number of nodes of each support."""
        return np.diff(self.offsets)
