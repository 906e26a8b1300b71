"""Kriging weights in a moving neighbourhood: one small system for each target."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..data.supports import Supports
from ..execution.jit import kernel, signed, subkernel
from ..execution.lanes import WIDTH
from ..execution.scratch import aligned
from ..variography.covariance import Covariance, Nodes, covariances_to, prepare
from ..variography.model import Variogram
from .neighbours import NeighbourFinder, Neighbours
from .pairs import PairTable, admit_targets, empty_table, fill_table, release_slots
from .solver import clear_rows, entry, solve_batch, system_space
from .weights import Weights, remove_negative


class _Batch(NamedTuple):
    """Eight systems, with each lane's table slots and covariances with its target."""

    system: np.ndarray
    work: np.ndarray
    slots: np.ndarray
    to_target: np.ndarray


class MovingNeighbourhood:
    """Weighs the samples that a `NeighbourFinder` gives to each target. Threads may share it."""

    def __init__(
        self,
        samples: Supports,
        finder: NeighbourFinder,
        model: Variogram,
        template: np.ndarray,
        ordinary: bool,
        positive: bool,
    ) -> None:
        self.width = finder.width
        self._samples, self._finder = samples, finder
        self._models = (prepare(model), prepare(model, template))
        self._options = (ordinary, positive)
        self._largest_support = int(samples.sizes.max())

    def weigh(self, targets: Supports) -> Weights:
        """The weights of each target's neighbours."""
        found = self._finder.find(targets.centres)
        count, most = len(targets), max(1, int(found.counts.max()))
        result = Weights(
            found.indices,
            found.counts,
            found.passes,
            np.empty((count, most)),
            np.zeros(count),
            np.zeros(count),
            np.zeros(count, np.bool_),
        )
        samples = self._samples
        nodes = min(len(samples.nodes), max(1000, 2 * most) * self._largest_support)
        table = empty_table(len(samples), most, nodes)
        batch = _Batch(
            system_space(most + 1),
            aligned(2, WIDTH * (most + 1)),
            np.zeros((WIDTH, most), np.uint32),
            np.zeros((WIDTH, most)),
        )
        supports = ((samples.nodes, samples.offsets), (targets.nodes, targets.offsets))
        weigh_targets(*self._models, *supports, found, *self._options, table, batch, result)
        return result


@kernel
def weigh_targets(
    between_samples: Covariance,
    to_targets: Covariance,
    samples: Nodes,
    targets: Nodes,
    found: Neighbours,
    ordinary: bool,
    positive: bool,
    table: PairTable,
    batch: _Batch,
    result: Weights,
) -> None:
    """Fill `result`, a table's worth of targets at a time, and within that eight at a time."""
    start = signed(0)
    while start < len(found.order):
        stop, used = admit_targets(table, found, start)
        fill_table(table, used, between_samples, samples)
        for first in range(start, stop, WIDTH):
            lanes = found.order[first : min(first + WIDTH, stop)]
            fewest, most = batch.slots.shape[1] if len(lanes) == WIDTH else 0, 0
            for lane, target in enumerate(lanes):
                chosen = found.indices[target, : found.counts[target]]
                fewest, most = min(fewest, len(chosen)), max(most, len(chosen))
                row = batch.to_target[lane]
                covariances_to(to_targets, targets, target, samples, chosen, table.packed, row)
                for i in range(len(chosen)):
                    batch.slots[lane, i] = table.slots[chosen[i]]
            size = most + ordinary
            clear_rows(batch.system, fewest, size)
            _assemble(batch, table.values, lanes, found.counts, fewest, most, ordinary)
            singular = solve_batch(batch.system, size, batch.work)
            for lane, target in enumerate(lanes):
                result.singular[target] = singular >> lane & 1
                _collect(batch, table.values, lane, target, most, ordinary, positive, result)
        release_slots(table, used)
        start = stop


@subkernel
def _assemble(
    batch: _Batch,
    pairs: np.ndarray,
    lanes: np.ndarray,
    counts: np.ndarray,
    fewest: int,
    most: int,
    ordinary: bool,
) -> None:
    system, slots = batch.system, batch.slots
    for i in range(most):
        row = np.uint64(entry(i, 0))
        for lane in range(len(lanes)):
            if i < fewest or i < counts[lanes[lane]]:
                covariances, index = pairs[slots[lane, i]], row + np.uint64(lane)
                for j in range(i + 1):
                    system[index] = covariances[slots[lane, j]]
                    index += np.uint64(WIDTH)
    for lane, target in enumerate(lanes):
        for i in range(counts[target]):
            system[entry(most + ordinary, i) + lane] = batch.to_target[lane, i]
            if ordinary:
                system[entry(most, i) + lane] = 1.0
        if ordinary:
            system[entry(most + 1, most) + lane] = 1.0


@subkernel
def _collect(
    batch: _Batch,
    pairs: np.ndarray,
    lane: int,
    target: int,
    most: int,
    ordinary: bool,
    positive: bool,
    result: Weights,
) -> None:
    weights = result.weights[target, : result.counts[target]]
    to_target, slots = batch.to_target[lane], batch.slots[lane]
    solution = entry(most + ordinary, 0) + lane
    for i in range(len(weights)):
        weights[i] = batch.system[np.uint64(solution + WIDTH * i)]
    corrected = positive and remove_negative(weights, to_target)
    covariance = 0.0
    for i in range(len(weights)):
        covariance += weights[i] * to_target[i]
    if corrected:
        spread = 0.0
        for i in range(len(weights)):
            if weights[i] > 0.0:
                for j in range(len(weights)):
                    spread += weights[i] * weights[j] * pairs[slots[i], slots[j]]
    else:
        spread = covariance - (batch.system[solution + WIDTH * most] if ordinary else 0.0)
    result.covariance[target], result.spread[target] = covariance, spread
