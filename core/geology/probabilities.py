"""Probabilities and measures of uncertainty, from a field for each category along axis 0."""

from __future__ import annotations

import numpy as np

from ..errors import InputError


def category_probabilities(
    scores: np.ndarray, indicators: bool = False, width: float = 0.0
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Probabilities, entropy and U from signed distances, or from minus the `indicators`."""
    probabilities = from_indicators(-scores) if indicators else from_distances(scores, width)
    return probabilities, entropy(probabilities), coefficient_u(scores)


def from_distances(distances: np.ndarray, width: float = 0.0) -> np.ndarray:
    """Proportional to exp(-distance / width). A width of 0 means each cell's largest distance.

    >>> from_distances(np.array([-1.0, 1.0]), width=2).round(4).tolist()
    [0.7311, 0.2689]
    """
    if width < 0:
        raise InputError("The width of the probabilities must be 0 or more.")
    scale = width or np.maximum(np.abs(distances).max(axis=0), 1e-30)
    odds = np.exp((distances.min(axis=0) - distances) / scale)
    return odds / odds.sum(axis=0)


def from_indicators(indicators: np.ndarray) -> np.ndarray:
    """Clipped to between 0 and 1, and scaled to a sum of 1; equal where none is above 0."""
    odds = np.clip(indicators, 1e-30, 1.0)
    return odds / odds.sum(axis=0)


def entropy(probabilities: np.ndarray) -> np.ndarray:
    """From 0, where one category is certain, to 1, where all are equally likely.

    >>> entropy(np.array([[1.0, 0.5], [0.0, 0.5]])).tolist()
    [0.0, 1.0]
    """
    logs = np.log(np.where(probabilities > 0, probabilities, 1.0))
    return 0.0 - (probabilities * logs).sum(axis=0) / np.log(max(len(probabilities), 2))


def coefficient_u(distances: np.ndarray) -> np.ndarray:
    """From 1, where a cell is deepest inside its category, to 0, where it is least so."""
    least = distances.min(axis=0)
    return (np.nanmax(least) - least) / (np.nanmax(least) - np.nanmin(least) or 1.0)
