"""The plots that several reports share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...core.data.grid import Grid
from ...core.data.samples import Samples
from ...core.variography.curves import Curve
from .page import Report, literal

ORANGE, SLATE, BLUE = "#d9772b", "#27323a", "#3b78a8"
_MOST_DOTS = 4000


def thinned(values: np.ndarray, most: int = 1_000_000) -> np.ndarray:
    """An even selection of a model's values, without its empty cells."""
    some = values.reshape(-1)[:: (values.size // most) | 1]
    return some[~np.isnan(some)]


def plot_slices(
    report: Report, grid: Grid, values: np.ndarray, samples: Samples, name: str
) -> None:
    """The plan and, in 3D, the section that hold most samples, with them on the same colours."""
    position = grid.to_cells(samples.traces.midpoints)
    inside = grid.contains(samples.traces.midpoints)
    cells = np.clip(position.astype(np.int64), 0, np.array(grid.shape[::-1]) - 1)
    low, high = np.quantile(thinned(values), (0.01, 0.99)) if len(thinned(values)) else (0, 1)
    colours = {"cmap": "viridis", "vmin": low, "vmax": high}
    start, size = np.array((*grid.origin, 0.0)[:3]), np.array((*grid.size, 0.0)[:3])
    if grid.rotation:
        start[:2] = 0.0
    end = start + size * grid.shape[::-1]
    views = [(2, 1), (1, 2)] if grid.shape[0] > 1 else [(2, 1)]
    caption = f"{name}: blocks, and the samples that lie in them (dots) on the same colour scale."
    with report.plots(caption, len(views), 4.2 if len(views) > 1 else 6.0, across=1) as panels:
        for axes, (normal, upward) in zip(panels, views):
            layers = np.moveaxis(values, 2 - normal, 0)
            counts = np.bincount(cells[inside, normal], minlength=len(layers))
            index = int(counts.argmax()) if counts.any() else len(layers) // 2
            extent = (start[0], end[0], start[upward], end[upward])
            aspect = "equal" if normal == 2 else "auto"
            image = axes.imshow(
                layers[index],
                origin="lower",
                extent=extent,
                aspect=aspect,
                interpolation="nearest",
                **colours,
            )
            rows = np.flatnonzero(inside & (cells[:, normal] == index))
            rows = rows[:: 1 + len(rows) // _MOST_DOTS]
            dots = (start + size * position[rows]).T
            axes.scatter(dots[0], dots[upward], 22, "k", linewidths=0)
            axes.scatter(dots[0], dots[upward], 12, samples.values[rows], linewidths=0, **colours)
            level = start[normal] + size[normal] * (index + 0.5)
            labels = ("Along the grid's x", "Along the grid's y", "z") if grid.rotation else "xyz"
            title = f"Section at {labels[1].lower()} = {level:.8g}" if normal == 1 else "Plan"
            at = f" at z = {level:.8g}" if normal == 2 and grid.is_3d else ""
            axes.set(title=title + at, xlabel=labels[0], ylabel=labels[upward])
            axes.ticklabel_format(style="plain", useOffset=False)
            axes.locator_params(nbins=5)
        panels[0].figure.colorbar(image, ax=panels, label=literal(name), shrink=0.7, extend="both")


def plot_histogram(
    axes: Any, values: np.ndarray, weights: Any, edges: np.ndarray, label: str
) -> None:
    """The share of the weight in each bin; the last bin takes everything above it."""
    shares = np.histogram(np.clip(values, edges[0], edges[-1]), edges, weights=weights)[0]
    axes.stairs(100 * shares / shares.sum(), edges, label=label, fill=True, alpha=0.55)
    axes.set_ylabel("%")


def plot_variograms(
    report: Report, curves: Sequence[Curve], caption: str, label: str = "Semivariance"
) -> None:
    """Experimental points, sized by their pairs, and the model's curves where there are any."""
    with report.plots(caption, len(curves), 2.9, across=2 if len(curves) == 4 else 3) as panels:
        for axes, curve in zip(panels, curves):
            sizes = 8 + 50 * np.sqrt(curve.pairs / curve.pairs.max())
            axes.scatter(
                curve.distances, curve.values, sizes, SLATE, label="Experimental", zorder=3
            )
            if curve.regularised is not None and curve.within is not None:
                if curve.within.any():
                    between = curve.regularised + curve.within
                    axes.plot(curve.distances, between, "--", color=BLUE, label="Between")
                    axes.plot(curve.distances, curve.within, ":", color=BLUE, label="Within")
                name = "Regularised" if curve.within.any() else "Model"
                axes.plot(curve.distances, curve.regularised, color=ORANGE, label=name)
            axes.axhline(0, color=SLATE, linewidth=0.5)
            axes.set_title(literal(curve.name), fontsize=10)
            axes.set(xlabel="Distance", xlim=0)
        panels[0].set_ylabel(label)
        if curves[0].regularised is not None:
            panels[0].legend(fontsize=8)


def plot_agreement(axes: Any, estimates: np.ndarray, truths: np.ndarray, truth_label: str) -> None:
    """True values against their estimates, with the line of equality."""
    some = slice(None, None, 1 + len(truths) // _MOST_DOTS)
    axes.scatter(
        estimates[some],
        truths[some],
        8 if len(truths) > 200 else 24,
        SLATE,
        alpha=0.5,
        linewidths=0,
    )
    axes.axline((truths.mean(), truths.mean()), slope=1, color=ORANGE)
    low, high = np.quantile([estimates, truths], (0.001, 0.999) if len(truths) > 2000 else (0, 1))
    limits = low - 0.05 * (high - low) - 1e-9, high + 0.05 * (high - low) + 1e-9
    axes.set(xlim=limits, ylim=limits, xlabel="Estimate", ylabel=truth_label)
