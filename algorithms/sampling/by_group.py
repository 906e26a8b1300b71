"""jazida:errorsbygroup"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..algorithm import SAMPLING, Algorithm
from ..job import Job
from ..layers.columns import write_with_columns
from ..layers.features import read_whole
from ..parameters import declare, precision
from ..parameters.columns import no_data_parameter
from ..parameters.errors import error_columns


class ErrorsByGroup(Algorithm):
    """Gives samples an error that you know, for all of them or for each group.

    Use it where a laboratory states its precision, or an old report does. The variance at a grade z
    is A² + (C z)², for the absolute deviation A and the relative deviation C.
    """

    ID, TITLE, GROUP = "errorsbygroup", "Errors from constants", SAMPLING
    TAGS = "precision, campaign, relative error, variance"

    def declare(self) -> Iterator[Any]:
        yield precision.table_parameter()
        yield declare.field("FIELD", "Grade field", "The observed grades.", required=True)
        yield from precision.curve_parameters(required=True)
        yield from declare.advanced(no_data_parameter())
        yield precision.errors_output()

    def perform(self, job: Job) -> None:
        table, field = read_whole(job, "INPUT")[0], job.text("FIELD")
        values = precision.read_grades(job, table, field)
        deviations, relative = np.empty((2, len(table)))
        for rows, curve in precision.read_curves(job, table):
            deviations[rows], relative[rows] = curve.deviations(values[rows]), curve.relative
        columns = error_columns(table.spelling(field), deviations, relative)
        write_with_columns(job, columns, columns.values())
