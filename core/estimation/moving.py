"""Kriging weights in a moving neighbourhood: one small system for each target."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..data.supports import Supports
from ..execution.jit import kernel, signed, subkernel
from ..execution.lanes import WIDTH, fma, load, store
from ..execution.scratch import aligned
from ..variography.covariance import at_lag, covariances_to
from ..variography.prepared import Covariance, Nodes
from .neighbours import Neighbours
from .pairs import PairTable, admit_targets, empty_table, fill_table, release_slots
from .solver import clear_rows, entry, solve_batch, system_space
from .system import System
from .weights import Weights, remove_negative


class _Batch(NamedTuple):
    """Eight systems, with each lane's table slots and covariances with its target."""

    system: np.ndarray
    work: np.ndarray
    slots: np.ndarray
    places: np.ndarray
    to_target: np.ndarray


class _Constraints(NamedTuple):
    """`means` rows for the variables' means, then the drift's terms at the data and the targets."""

    means: int
    at_data: np.ndarray
    at_targets: np.ndarray
    positive: np.ndarray
    given: bool
    tabulated: bool


def weigh_nearby(
    system: System,
    targets: Supports,
    found: Neighbours,
    exact: np.ndarray | None = None,
    given: np.ndarray | None = None,
    tabulated: bool = True,
) -> Weights:
    """The weights of the neighbours that each target has `found`.

    Weights are never corrected for the targets marked `exact`. If weights are `given`, nothing is
    solved, and the result says how good they are. Where targets share few pairs, as on a random
    path, it is quicker not to have the pairs `tabulated`; that needs plain points of one variable.
    """
    model, data = system.model, system.nodes
    count, sides, most = len(targets), model.variables, max(1, int(found.counts.max()))
    result = Weights(
        found.indices,
        found.counts,
        np.empty((count, sides, most)) if given is None else np.ascontiguousarray(given),
        np.zeros((count, sides)),
        np.zeros((count, sides)),
        np.zeros(count, np.bool_),
    )
    positive = np.full(count, system.positive) if exact is None else system.positive & ~exact
    drift = _drift_terms(system, targets, found, most)
    constraints = _Constraints(
        sides * system.ordinary, *drift, positive, given is not None, tabulated
    )
    size = most + constraints.means + system.drift.size
    batch = _Batch(
        system_space(size + sides),
        aligned(2, WIDTH * size),
        np.zeros((WIDTH, most), np.uint32),
        aligned(5, WIDTH * most),
        np.zeros((WIDTH, sides, most)),
    )
    table = empty_table(model, len(data.kinds), most, len(data.nodes) if tabulated else most)
    places = model.nodes((targets, 0))
    weigh_targets(model, data, system.errors, places, found, constraints, table, batch, result)
    if terms := len(system.drift.terms):
        result.singular[~constraints.at_data[..., :terms].any(axis=1).all(axis=1)] = True
    return result


def _drift_terms(
    system: System, targets: Supports, found: Neighbours, most: int
) -> tuple[np.ndarray, np.ndarray]:
    if not system.drift.size:
        return np.zeros((0, 0, 0)), np.zeros((0, 0))
    chosen = np.where(np.arange(most) < found.counts[:, None], found.indices[:, :most], 0)
    origins = system.moments[chosen[:, 0], :3]
    at_data = system.drift.about(system.moments[chosen], origins[:, None])
    at_targets = system.drift.about(system.moments_of(targets), origins)
    # Rounding noise in a coordinate that all the neighbours share must not pass for a trend.
    at_data[np.abs(at_data) < 1e-6] = 0.0
    return np.ascontiguousarray(at_data), np.ascontiguousarray(at_targets)


@kernel
def weigh_targets(
    model: Covariance,
    data: Nodes,
    errors: np.ndarray,
    targets: Nodes,
    found: Neighbours,
    constraints: _Constraints,
    table: PairTable,
    batch: _Batch,
    result: Weights,
) -> None:
    """Fill `result`, a table's worth of targets at a time, and within that eight at a time."""
    sides, extra = len(model.sills), constraints.means + constraints.at_data.shape[2]
    start = signed(0)
    while start < len(found.order):
        stop, used = len(found.order), signed(0)
        if constraints.tabulated:
            stop, used = admit_targets(table, found, start)
        fill_table(table, used, model, data, errors)
        for first in range(start, stop, WIDTH):
            lanes = found.order[first : min(first + WIDTH, stop)]
            fewest, most = batch.slots.shape[1] if len(lanes) == WIDTH else 0, 0
            for lane, target in enumerate(lanes):
                chosen = found.indices[target, : found.counts[target]]
                fewest, most = min(fewest, len(chosen)), max(most, len(chosen))
                own = targets.nodes[targets.offsets[target] : targets.offsets[target + 1]]
                for side in range(sides):
                    kind, row = targets.kinds[target] + 2 * side, batch.to_target[lane, side]
                    covariances_to(model, own, kind, data, chosen, table.packed, row)
                for i in range(len(chosen) * constraints.tabulated):
                    batch.slots[lane, i] = table.slots[chosen[i]]
            singular = 0
            if not constraints.given:
                clear_rows(batch.system, fewest, most + extra + sides)
                if constraints.tabulated:
                    _assemble(batch, table.values, lanes, found.counts, most)
                else:
                    _evaluate(batch, model, data.nodes, errors, lanes, found, most)
                _border(batch, constraints, data.kinds, lanes, found, most)
                singular = solve_batch(batch.system, most + extra, sides, batch.work)
            for lane, target in enumerate(lanes):
                result.singular[target] = singular >> lane & 1
                _collect(batch, constraints, table.values, lane, target, most, result)
        release_slots(table, used)
        start = stop


@subkernel
def _assemble(
    batch: _Batch, pairs: np.ndarray, lanes: np.ndarray, counts: np.ndarray, most: int
) -> None:
    system, slots = batch.system, batch.slots
    for i in range(most):
        row = np.uint64(entry(i, 0))
        for lane in range(len(lanes)):
            if i < counts[lanes[lane]]:
                covariances, index = pairs[slots[lane, i]], row + np.uint64(lane)
                for j in range(i + 1):
                    system[index] = covariances[slots[lane, j]]
                    index += np.uint64(WIDTH)


@subkernel
def _evaluate(
    batch: _Batch,
    model: Covariance,
    nodes: np.ndarray,
    errors: np.ndarray,
    lanes: np.ndarray,
    found: Neighbours,
    most: int,
) -> None:
    """`_assemble` without a table: one vector holds the same entry of all eight matrices."""
    places, width = batch.places, batch.places.shape[1]
    for lane in range(WIDTH):
        count = found.counts[lanes[lane]] if lane < len(lanes) else 0
        for i in range(most):
            slot = np.uint64(WIDTH * i + lane)
            places[3, slot] = i < count
            if i < count:
                sample = found.indices[lanes[lane], i]
                for axis in range(3):
                    places[axis, slot] = nodes[sample, axis]
                places[4, slot] = errors[sample]
    sills = model.sills[0, 0]
    for i in range(most):
        row, own = entry(i, 0), WIDTH * i
        x, y, z = load(places, own), load(places, width + own), load(places, 2 * width + own)
        present = load(places, 3 * width + own)
        for at in range(0, own + WIDTH, WIDTH):
            dx, dy = load(places, at) - x, load(places, width + at) - y
            covariance = at_lag(model, sills, 0, dx, dy, load(places, 2 * width + at) - z)
            store(batch.system, row + at, (covariance + model.constant) * present)
        diagonal = fma(load(places, 4 * width + own), present, load(batch.system, row + own))
        store(batch.system, row + own, diagonal)


@subkernel
def _border(
    batch: _Batch,
    constraints: _Constraints,
    kinds: np.ndarray,
    lanes: np.ndarray,
    found: Neighbours,
    most: int,
) -> None:
    """Add the constraints and the right-hand sides."""
    system, means, terms = batch.system, constraints.means, constraints.at_data.shape[2]
    for lane, target in enumerate(lanes):
        count = found.counts[target]
        for i in range(count if means else 0):
            variable = kinds[found.indices[target, i]] >> 1 if means > 1 else 0
            system[np.uint64(entry(most + variable, i) + lane)] = 1.0
        for term in range(terms):
            for i in range(count):
                system[entry(most + means + term, i) + lane] = constraints.at_data[target, i, term]
        for side in range(batch.to_target.shape[1]):
            right = entry(most + means + terms + side, 0) + lane
            for i in range(count):
                system[np.uint64(right + WIDTH * i)] = batch.to_target[lane, side, i]
            if means:
                system[right + WIDTH * (most + side)] = 1.0
            for term in range(terms):
                system[right + WIDTH * (most + means + term)] = constraints.at_targets[target, term]


@subkernel
def _collect(
    batch: _Batch,
    constraints: _Constraints,
    pairs: np.ndarray,
    lane: int,
    target: int,
    most: int,
    result: Weights,
) -> None:
    system, means, terms = batch.system, constraints.means, constraints.at_data.shape[2]
    slots = batch.slots[lane]
    for side in range(batch.to_target.shape[1]):
        weights = result.weights[target, side, : result.counts[target]]
        to_target = batch.to_target[lane, side]
        solution = entry(most + means + terms + side, 0) + lane
        altered = constraints.given
        if not altered:
            for i in range(len(weights)):
                weights[i] = system[np.uint64(solution + WIDTH * i)]
            altered = constraints.positive[target] and remove_negative(weights, to_target)
        covariance = 0.0
        for i in range(len(weights)):
            covariance += weights[i] * to_target[i]
        if altered:
            spread = 0.0
            for i in range(len(weights)):
                for j in range(len(weights) if weights[i] else 0):
                    spread += weights[i] * weights[j] * pairs[slots[i], slots[j]]
        else:
            spread = covariance - (system[solution + WIDTH * (most + side)] if means else 0.0)
            for term in range(terms):
                multiplier = system[solution + WIDTH * (most + means + term)]
                spread -= multiplier * constraints.at_targets[target, term]
        result.covariance[target, side], result.spread[target, side] = covariance, spread
