"""Passing a layer on with more columns."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..job import Job
from .features import read_whole
from .sinks import write_layer


def write_with_columns(
    job: Job,
    names: Iterable[str],
    columns: Iterable[np.ndarray],
    rows: np.ndarray | slice = slice(None),
) -> None:
    """OUTPUT is INPUT with more columns, which are empty except in the marked `rows`."""
    table, geometries = read_whole(job, "INPUT")
    for name, cells in zip(names, columns):
        whole = (
            np.full(len(table), np.nan) if cells.dtype.kind == "f" else np.full(len(table), None)
        )
        whole[rows] = cells.tolist()
        if name.casefold() in map(str.casefold, table.columns):
            job.monitor.warn(f"There is a column {name} already, so the new one is numbered.")
        table = table.with_column(name, whole)
    write_layer(job, "OUTPUT", table, geometries, job.source("INPUT").sourceCrs())
