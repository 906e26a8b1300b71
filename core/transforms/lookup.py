"""Linear interpolation in a table, several times quicker than bisection for scattered values."""

from __future__ import annotations

import numpy as np

from ..execution.jit import kernel

_BUCKETS_PER_ROW = 4


class Lookup:
    """`numpy.interp` for rising `keys`. An even index of buckets says where to start looking.

    >>> Lookup(np.array([0.0, 1, 4]), np.array([10.0, 20, 50]))(np.array([-1.0, 2, 9])).tolist()
    [10.0, 30.0, 50.0]
    """

    def __init__(self, keys: np.ndarray, values: np.ndarray) -> None:
        self._keys, self._values = np.ascontiguousarray(keys), np.ascontiguousarray(values)
        edges = np.linspace(keys[0], keys[-1], _BUCKETS_PER_ROW * len(keys) + 1)
        self._starts = np.maximum(np.searchsorted(keys, edges) - 1, 0)

    def __call__(self, wanted: np.ndarray) -> np.ndarray:
        """The values at finite keys, held level beyond the table."""
        found = np.array(wanted, dtype=np.float64, order="C")
        _look_up(self._keys, self._values, self._starts, found.reshape(-1))
        return found


@kernel
def _look_up(keys: np.ndarray, values: np.ndarray, starts: np.ndarray, found: np.ndarray) -> None:
    last = len(keys) - 1
    per_key = (len(starts) - 1) / (keys[last] - keys[0])
    for place, key in enumerate(found):
        if not keys[0] < key < keys[last]:
            found[place] = values[0] if key <= keys[0] else values[last]
            continue
        row = starts[int((key - keys[0]) * per_key)]
        while keys[row + 1] < key:
            row += 1
        share = (key - keys[row]) / (keys[row + 1] - keys[row])
        found[place] = values[row] + share * (values[row + 1] - values[row])
