"""A fitted model, with the curves that show how well it fits."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .model import Variogram


@dataclass(frozen=True, eq=False)
class FitCurve:
    """Along one direction: experimental `values` from `pairs` pairs, and the `fitted` ones."""

    name: str
    distances: np.ndarray
    values: np.ndarray
    pairs: np.ndarray
    fitted: np.ndarray


@dataclass(frozen=True, eq=False)
class FittedVariogram:
    """The model and its curves."""

    model: Variogram
    curves: tuple[FitCurve, ...]
