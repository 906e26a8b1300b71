"""The variogram parameter."""

from __future__ import annotations

from typing import Any

from ...core.variography.model import Variogram
from ..job import Job
from . import declare


def variogram_parameter() -> Any:
    """VARIOGRAM."""
    return declare.text(
        "VARIOGRAM",
        "Variogram (empty: fitted to the samples)",
        "Such as 0.1 nug + 0.5 sph(120,60,12; 30) + 0.4 exp(400). Each term is a sill "
        "contribution, a type (nug, sph, exp, gau, cub, qua) and its practical ranges and angles.",
    )


def read_variogram(job: Job) -> Variogram | None:
    """The given model, or None if it is to be fitted."""
    text = job.text("VARIOGRAM")
    return Variogram.parse(text) if text else None
