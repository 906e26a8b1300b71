"""Reading a table from a text file of any supported kind."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ..data.numbers import decimal_marks
from ..data.table import Table, unique_names
from ..execution.monitor import LOGGING, Monitor
from .decoding import read_text
from .delimited import parse_delimited
from .geoeas import is_geoeas, parse_geoeas

_SAMPLED_ROWS = 2000


def read_table(path: str | Path, encoding: str = "", monitor: Monitor = LOGGING) -> Table:
    """Read delimited text or Geo-EAS, whichever the content is. Every cell is left as text."""
    path = Path(path)
    text = read_text(path, monitor, encoding)
    if is_geoeas(text):
        (names, rows), separator = parse_geoeas(text, path.name), " "
    else:
        names, rows, separator = parse_delimited(text, path.name, monitor)
    sample = {cell for row in rows[:_SAMPLED_ROWS] for cell in row}
    marks = decimal_marks(sample)
    if not marks and separator == ";" and any("," in cell for cell in sample):
        marks = {","}
    cells = np.array(rows, dtype=object).reshape(len(rows), len(names))
    columns = dict(zip(unique_names(" ".join(name.split()) for name in names), cells.T))
    return Table(columns, path.name, marks.pop() if len(marks) == 1 else "")
