"""jazida:adderror"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np

from ...core.data.text import parse_matrix
from ...core.errors import InputError
from ...core.sampling.curves import ErrorCurve
from ...core.sampling.shared import ErrorModel
from ..algorithm import SAMPLING, Algorithm
from ..job import Job
from ..layers.columns import write_with_columns
from ..layers.features import read_whole
from ..parameters import declare, precision
from ..parameters.columns import no_data_parameter
from ..parameters.errors import covariance_column, error_columns


class AddError(Algorithm):
    """Adds random measurement error to grades, to see what a poorer protocol would cost.

    Each field gets a noisy copy, such as Fe_OBS, with its error variance in Fe_OBS_VAR. The errors
    are Gaussian, and independent from sample to sample.
    """

    ID, TITLE, GROUP = "adderror", "Add error to samples", SAMPLING
    TAGS = "forward model, noise, synthetic, experiment"

    def declare(self) -> Iterator[Any]:
        yield precision.table_parameter()
        yield declare.field("FIELDS", "Grade fields", "Taken as true.", required=True, many=True)
        yield from precision.curve_parameters(required=False)
        yield declare.flag("CLIP", "Clip at 0", "That adds a bias at low grades.")
        yield declare.integer("SEED", "Seed", "The same seed gives the same errors.", 1)
        tip = "One deviation that all fields share, or a matrix of covariances: 4,-1; -1,9"
        yield from declare.advanced(
            declare.text("SHARED_ABSOLUTE", "Further absolute error", tip),
            declare.text("SHARED_RELATIVE", "Further relative error", tip),
            no_data_parameter(),
        )
        yield precision.errors_output()

    def perform(self, job: Job) -> None:
        table, random = read_whole(job, "INPUT")[0], np.random.default_rng(job.integer("SEED"))
        fields = list(dict.fromkeys(map(table.spelling, job.fields("FIELDS"))))
        if not any(map(job.text, ("ERRORS", "SHARED_ABSOLUTE", "SHARED_RELATIVE"))):
            raise InputError("Give the absolute and the relative error, as in 0.2, 0.05.")
        values = np.array([precision.read_grades(job, table, field) for field in fields])
        covariances, relative = np.empty((len(table), len(fields), len(fields))), 0 * values
        for rows, curve in precision.read_curves(job, table):
            model = _model(job, curve, len(fields))
            values[:, rows] = model.perturbed(values[:, rows], random).clip(
                0 if job.flag("CLIP") else -np.inf
            )
            covariances[rows] = model.covariances(values[:, rows])
            relative[:, rows] = np.sqrt(np.diagonal(model.relative))[:, None]

        names, columns = [f"{field}_OBS" for field in fields], {}
        for u, name in enumerate(names):
            columns.update(
                {name: values[u], **error_columns(name, np.sqrt(covariances[:, u, u]), relative[u])}
            )
        for u, v in combinations(range(len(names)), 2):
            if np.nan_to_num(covariances[:, u, v]).any():
                columns[covariance_column(names[u], names[v])] = covariances[:, u, v]
        write_with_columns(job, columns, columns.values())


def _model(job: Job, own: ErrorCurve, fields: int) -> ErrorModel:
    matrices = []
    for name, deviation in (("SHARED_ABSOLUTE", own.absolute), ("SHARED_RELATIVE", own.relative)):
        given = np.array(parse_matrix(job.text(name) or "0", f"'{job.label(name)}'"))
        if len(given) not in (1, fields) or given[0, 0] < 0:
            raise InputError(f"'{job.label(name)}' is one deviation, or a row for each field.")
        matrices.append(deviation**2 * np.eye(fields) + (given**2 if given.size == 1 else given))
    return ErrorModel(*matrices)
