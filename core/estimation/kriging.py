"""Simple and ordinary kriging of points and lines onto points and blocks."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..data.grid import Grid
from ..data.samples import Samples
from ..data.text import counted
from ..errors import InputError
from ..execution.jit import announce_compilation
from ..execution.monitor import LOGGING, Monitor
from ..execution.threads import map_tiles
from ..variography.covariance import block_variance
from ..variography.fitting import FEWEST_SAMPLES, fit_variogram
from ..variography.model import Variogram
from .moving import MovingNeighbourhood, weigh_targets
from .neighbours import NeighbourFinder
from .preparation import check_overlap, extents, grid_for, prepare_samples, report_outsiders
from .result import DomainRun, KrigingResult, require_room
from .search import Search
from .search_defaults import complete_search, model_ellipsoid
from .targets import Blocks, Scattered, Targets
from .unique import UniqueNeighbourhood

_WEIGHTS_PER_TILE = 2**18
_MOST_BLOCK_POINTS = 4096
_DIAGNOSTICS = ("samples_used", "search_pass", "slope", "efficiency")


def krige(
    samples: Samples,
    targets: Grid | ArrayLike,
    model: Variogram | None = None,
    search: Search | None = None,
    *,
    discretisation: tuple[int, ...] = (4, 4, 2),
    mean: float | None = None,
    mask: np.ndarray | None = None,
    domains: np.ndarray | None = None,
    domain_names: Mapping[int, str] | None = None,
    top_cut: float | None = None,
    positive_weights: bool = False,
    diagnostics: bool = False,
    threads: int | None = None,
    monitor: Monitor = LOGGING,
) -> KrigingResult:
    """Estimate the blocks of a grid, or the points in rows of coordinates.

    Kriging is ordinary, or simple if the `mean` is given. Without a `model`, one is fitted. A
    `discretisation` of (1, 1, 1) makes the cell centres point targets. Only the targets that
    `mask` marks are estimated. With `domains`, a code for each target, a target uses only the
    samples of its own code. `top_cut` caps the samples' values; `positive_weights` corrects
    negative weights; `diagnostics` fills the optional arrays of the result.

    >>> samples = Samples.points([[0, 0], [100, 0], [0, 50], [75, 100]], [45, 38, 47, 41])
    >>> model = Variogram.parse("16.2 nug + 20.3 sph(231,171; 90)")
    >>> result = krige(samples, [[25, 25]], model)
    >>> result.estimate.round(6).tolist(), result.variance.round(6).tolist()
    ([43.575864], [26.834172])
    """
    places = _as_targets(samples, targets, discretisation)
    if (domains is None) != (samples.domains is None):
        raise InputError("Kriging by domain needs the domains of both the samples and the targets.")
    if not all(math.isfinite(number) for number in (mean, top_cut) if number is not None):
        raise InputError("The mean and the top cut must be finite numbers.")
    mask, domains = (_shaped(array, places) for array in (mask, domains))
    result = _empty_result(places.shape, diagnostics)
    samples = prepare_samples(samples, places.has_z, top_cut, monitor)
    search = search or Search()
    check_overlap(samples, places, _reach(search, model))
    if isinstance(places, Blocks):
        report_outsiders(samples, places.grid, monitor)
    announce_compilation(weigh_targets, monitor)

    job = _Job(places, mean, positive_weights, threads, result)
    active = np.ones(places.shape, dtype=bool) if mask is None else mask.astype(bool)
    total, done, runs = np.count_nonzero(active), 0, []
    if not total:
        raise InputError("Every cell of the grid is masked out or has no data.")
    for code in [None] if samples.domains is None else np.unique(samples.domains).tolist():
        own = samples if code is None else samples.take(samples.domains == code)
        wanted = active if code is None else active & (domains == code)
        count = int(np.count_nonzero(wanted))
        prefix = "" if code is None else f"{(domain_names or {}).get(code, code)}: "
        part = monitor.part(done / total, (done + count) / total, prefix)
        done += count
        if not count:
            part.info(f"No cell is in this domain, so {counted(len(own), 'sample')} go unused.")
            continue
        fit = None if model else fit_variogram(_to_fit(own, samples, part), part.part(0.0, 0.05))
        used = fit.model if fit else model
        assert used is not None
        rules = complete_search(search, own, used)
        part.info(f"Variogram{' (fitted)' if fit else ''}: {used}")
        part.info(f"Search{'' if search.ellipsoid else ' (chosen)'}: {rules}")
        outcome = job.run(own, used, rules, wanted, part.part(0.05 if fit else 0.0, 1.0))
        sample_mean = float(np.average(own.values, weights=own.weights))
        runs.append(DomainRun(code, used, rules, fit, len(own), sample_mean, count, *outcome))
    if done < total:
        monitor.warn(f"Not estimated: {counted(total - done, 'cell')} in no domain with samples.")
    if not any(run.estimated for run in runs):
        raise InputError(
            "Nothing could be estimated: the data lie outside the grid or too few are within the "
            f"search. {extents(samples, places)} Enlarge the search or lower its minimum."
        )
    return replace(result, runs=tuple(runs))


@dataclass(frozen=True)
class _Job:
    """What the domains of a run have in common."""

    targets: Targets
    mean: float | None
    positive: bool
    threads: int | None
    result: KrigingResult

    def run(
        self, samples: Samples, model: Variogram, search: Search, wanted: np.ndarray, log: Monitor
    ) -> tuple[int, float]:
        """Estimate the `wanted` targets into the result; give their count and mean."""
        neighbourhood = self._neighbourhood(samples, model, search, log)
        own_variance = block_variance(model, self.targets.template)
        level = float(samples.values.mean()) if self.mean is None else self.mean
        residuals = samples.values - level
        lowest, highest = min(samples.values.min(), level), max(samples.values.max(), level)
        slack = 1e-9 * max(abs(lowest), abs(highest))

        def estimate_tile(tile: Any) -> Counter[Any]:
            chosen = wanted[tile].ravel()
            if not chosen.any():
                return Counter()
            found = neighbourhood.weigh(self.targets.supports(tile, chosen))
            good = (found.passes > 0) & ((found.counts > 0) | (self.mean is not None))
            estimate = level + found.apply(residuals)
            variance = np.maximum(own_variance - 2 * found.covariance + found.spread, 0.0)
            columns = {"estimate": estimate, "variance": variance}
            if self.result.slope is not None:
                slope = found.covariance / np.where(found.spread > 0, found.spread, np.nan)
                efficiency = 1 - variance / (own_variance or np.nan)
                columns.update(zip(_DIAGNOSTICS, (found.counts, found.passes, slope, efficiency)))
            for name, column in columns.items():
                array = getattr(self.result, name)
                cells = array[tile]
                cells[chosen.reshape(cells.shape)] = np.where(good, column, np.nan)
                array[tile] = cells
            beyond = (estimate < lowest - slack) | (estimate > highest + slack)
            tally: Counter[Any] = Counter(dict(enumerate(np.bincount(found.passes * good))))
            tally.update(singular=found.singular.sum(), beyond=beyond[good].sum())
            tally.update(total=estimate[good].sum())
            return tally

        tiles = self.targets.tiles(max(64, min(8192, _WEIGHTS_PER_TILE // neighbourhood.width)))
        totals: Counter[Any] = Counter()
        for tally in map_tiles(estimate_tile, tiles, log, self.threads):
            totals.update(tally)
        estimated = _report(totals, search, model, log)
        return estimated, totals["total"] / estimated if estimated else math.nan

    def _neighbourhood(
        self, samples: Samples, model: Variogram, search: Search, log: Monitor
    ) -> MovingNeighbourhood | UniqueNeighbourhood:
        supports = samples.supports
        finder = NeighbourFinder(supports.centres, search, samples.holes)
        options = (model, self.targets.template, self.mean is None, self.positive)
        if not finder.takes_all(self.targets.corners):
            return MovingNeighbourhood(supports, finder, *options)
        log.info(f"Every target uses all {len(samples):,} samples: one system, factorised once.")
        return UniqueNeighbourhood(supports, *options)


def _report(tally: Counter[Any], search: Search, model: Variogram, log: Monitor) -> int:
    by_pass = [int(tally[number]) for number in range(1, len(search.widening) + 2)]
    passes = f" (by pass: {', '.join(f'{n:,}' for n in by_pass)})" if search.widening else ""
    log.info(f"Estimated {counted(sum(by_pass), 'cell')}{passes}.")
    if tally[0]:
        log.info(
            f"Not estimated: {counted(tally[0], 'cell')} with too few samples in the search. "
            "To reach them, enlarge it or add widening passes."
        )
    if tally["singular"]:
        log.warn(
            f"In {counted(tally['singular'], 'singular system')}, samples that repeat the "
            "information of others got no weight. A small nugget avoids this."
        )
    if tally["beyond"]:
        smooth = not model.nugget and any(s.kind in ("gau", "cub") for s in model.structures)
        cure = "Add a nugget to this smooth model" if smooth else "They can be corrected"
        log.warn(
            f"Negative weights put {counted(tally['beyond'], 'estimate')} outside the range of "
            f"the samples. {cure} (see the advanced parameters)."
        )
    return sum(by_pass)


def _as_targets(samples: Samples, targets: Grid | ArrayLike, parts: tuple[int, ...]) -> Targets:
    if isinstance(targets, Grid):
        if len(parts) not in (2, 3) or math.prod(parts) > _MOST_BLOCK_POINTS:
            raise InputError(
                f"The discretisation takes two or three numbers, such as 4,4,2, "
                f"and at most {_MOST_BLOCK_POINTS:,} points in all."
            )
        return Blocks(grid_for(samples, targets), parts)
    points = np.atleast_2d(np.asarray(targets, dtype=np.float64))
    return Scattered(points if samples.traces.has_z else points[:, :2])


def _shaped(array: np.ndarray | None, targets: Targets) -> np.ndarray | None:
    if array is not None and np.size(array) != math.prod(targets.shape):
        raise InputError(f"A mask or domain array must have the targets' shape, {targets.shape}.")
    return None if array is None else np.reshape(array, targets.shape)


def _empty_result(shape: tuple[int, ...], diagnostics: bool) -> KrigingResult:
    require_room(math.prod(shape), diagnostics)
    extras = (np.full(shape, np.nan, np.float32) for _ in _DIAGNOSTICS if diagnostics)
    return KrigingResult(np.full(shape, np.nan), np.full(shape, np.nan), (), *extras)


def _reach(search: Search, model: Variogram | None) -> float:
    if search.ellipsoid is not None:
        return max(search.ellipsoid.ranges) * max((1.0, *search.widening))
    return max(model_ellipsoid(model).ranges) if model else 0.0


def _to_fit(own: Samples, everything: Samples, monitor: Monitor) -> Samples:
    if own is everything or (len(own) >= 3 * FEWEST_SAMPLES and np.ptp(own.values) > 0):
        return own
    monitor.warn("Too few different samples for a variogram of its own; all domains are pooled.")
    return everything
