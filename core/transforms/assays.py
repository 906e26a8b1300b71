"""Checking multivariate samples against their constraints."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..data.text import counted, examples, significant, spell
from ..errors import InputError
from ..execution.monitor import Monitor
from .constraints import Constraints
from .corrections import Corrector

_GROSS, _CLOSED = 0.05, 1e-3


def constraints_for(
    text: str, fields: Sequence[str], values: np.ndarray, monitor: Monitor
) -> Constraints:
    """Parse the text. Without any, fields that always have one total are taken as closed."""
    complete = values[:, ~np.isnan(values).any(axis=0)]
    if not text.strip() and complete.shape[1] > len(fields) and (complete >= 0).all():
        totals = complete.sum(axis=0)
        if totals.std() < _CLOSED * min(totals.mean(), 10 * complete.std(axis=1).max()):
            quoted = ('"' + field.replace('"', '""') + '"' for field in fields)
            text = f"{' + '.join(quoted)} = {spell(significant(totals.mean(), 4))}"
            monitor.info(f"The fields have one total in every sample, so it is kept: {text}")
    constraints = Constraints.parse(text, fields)
    gross = constraints.broken(values, _GROSS).sum(axis=1)
    testable = (~((constraints.coefficients != 0) @ np.isnan(values))).sum(axis=1)
    for rule, count, among in zip(constraints.texts, gross.tolist(), testable):
        if count > among / 2 > 0:
            raise InputError(
                f"{count:,} of {counted(values.shape[1], 'sample')} break '{rule}' by more than "
                f"{100 * _GROSS:g} %. Check its direction, and whether grades are in per cent."
            )
    return constraints


def repaired(constraints: Constraints, values: np.ndarray, monitor: Monitor) -> np.ndarray:
    """Samples that honour the constraints, with a count of those that did not."""
    if offences := constraints.offences(values):
        each = examples((f"{mask.sum():,} break {rule}" for rule, mask in offences.items()), 10)
        count = counted(int(np.any(list(offences.values()), axis=0).sum()), "sample")
        monitor.warn(f"Repaired {count}, by scaling their parts to the limit ({each}).")
    wrong = constraints.broken(values, 1e-12).any(axis=0)
    wrong |= (values < constraints.floors[:, None]).any(axis=0)
    values = values.copy()
    values[:, wrong] = Corrector.of(constraints).correct(values[:, wrong])
    return values
