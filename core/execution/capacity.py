"""Refusing at once a job that memory or disk cannot hold."""

from __future__ import annotations

import os
import shutil
from pathlib import Path

from ..errors import InputError


def require_memory(needed: float, what: str, cure: str) -> None:
    """Raise `InputError` unless `needed` bytes fit in the memory that is free."""
    _require(needed, _free_memory(), "memory", what, cure)


def require_cells(cells: int, bytes_each: float) -> None:
    """`require_memory` for arrays over a grid."""
    what, cure = f"A grid of {cells:,} cells", "Use larger cells or a smaller grid."
    require_memory(cells * bytes_each, what, cure)


def require_disk(needed: float, folder: str | Path, what: str, cure: str) -> None:
    """Raise `InputError` unless `needed` bytes fit on the disk that holds `folder`."""
    _require(needed, shutil.disk_usage(folder).free, f"disk space in {folder}", what, cure)


def _require(needed: float, free: float, resource: str, what: str, cure: str) -> None:
    if needed > free:
        raise InputError(
            f"{what} is too large: it needs about {needed / 1e9:,.1f} GB of {resource}, "
            f"and {free / 1e9:,.1f} GB is free. {cure}"
        )


def _free_memory() -> float:
    try:
        import psutil
    except ImportError:
        pass
    else:
        return float(psutil.virtual_memory().available)
    try:
        return float(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    except (AttributeError, ValueError, OSError):
        return float("inf")
