"""The usual lengths among lines."""

from __future__ import annotations

import numpy as np

from .supports import COINCIDENT
from .text import significant

_COMMON_SHARE = 0.1


def shortest_common_length(lengths: np.ndarray) -> float:
    """The shortest length that a tenth of the lines share, or else their first decile.

    >>> shortest_common_length(np.array([0.2] + [0.5] * 5 + [3.0] * 20))
    0.5
    """
    lengths = lengths[lengths > COINCIDENT]
    if not len(lengths):
        return 1.0
    distinct, counts = _tally(lengths)
    common = distinct[counts >= _COMMON_SHARE * len(lengths)]
    return significant(common[0] if len(common) else np.quantile(lengths, _COMMON_SHARE))


def commonest_length(lengths: np.ndarray) -> float:
    """The length that most lines have, to three digits."""
    distinct, counts = _tally(lengths)
    return significant(distinct[counts.argmax()])


def _tally(lengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    unit = 10.0 ** (np.floor(np.log10(lengths)) - 2)
    return np.unique(np.round(np.round(lengths / unit) * unit, 9), return_counts=True)
