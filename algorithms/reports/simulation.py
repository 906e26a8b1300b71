"""The reports on a simulation and on an ensemble."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import combinations, combinations_with_replacement

import numpy as np

from ...core.data.samples import Samples
from ...core.data.table import Table
from ...core.simulation.plan import SimulationPlan
from ...core.simulation.reproduction import SHARES, Reproduction, largest_domain, reproduction
from ...core.simulation.summaries import PERCENTS
from ..job import Job
from ..layers.realisations import RealisationWriter
from .page import Report, literal
from .plots import BLUE, ORANGE, plot_slices, plot_variograms

_CHECKED, _MOST_PAIRS = 10, 10
_GREY = "0.65"


def write_simulation_report(
    job: Job,
    plan: SimulationPlan,
    written: RealisationWriter,
    fields: Sequence[str],
    names: Mapping[int, str],
) -> None:
    """The first realisations against the data, their histograms, the model and the correlations."""
    domain, count = largest_domain(plan), min(_CHECKED, job.settings["REALISATIONS"])
    target = job.call("reproduction_targets", (0.9, 0.9), plan=plan)
    checks = [reproduction(plan, written.read(number), number) for number in range(count)]
    report = Report(job, f"Simulation of {', '.join(fields)}")
    where = "" if domain.code is None else f" in {names[domain.code]}, the largest domain"
    report.paragraph(
        f"Grid: {plan.grid}. The first {count} realisations are checked{where}. Each should differ "
        "from its targets, but together they should lie around them."
        + " Statistics are those of the residuals from the trend." * (plan.trend is not None)
        + " Cells are averages, so they vary less than the samples and the model." * plan.of_blocks
    )
    labels = [f"{field} less its trend" for field in fields] if plan.trend is not None else fields
    _add_moments(report, labels, target, checks)
    for label, aim, means in zip(labels, target.means, np.transpose([c.means for c in checks])):
        if abs(means.mean() - aim) > max(2 * np.ptp(means), 0.1 * abs(aim)) and count > 3:
            job.monitor.warn(
                f"The mean of {label} is {means.mean():.4g} in the realisations and {aim:.4g} in "
                "the declustered samples. They may not represent the whole grid: check its "
                "extent, and whether they favour high or low grades."
            )
    if len(plan.domains) > 1:
        _add_domains(report, plan, written, count, names)
    for u, (field, values) in enumerate(list(zip(fields, written.read(0)))[:3]):
        plot_slices(report, plan.grid, values, _all_samples(plan, u), f"{field}, realisation 1")

    report.heading("Histograms")
    with report.plots(
        "Realisations (grey) and the declustered samples (orange).", len(fields)
    ) as panels:
        for u, (axes, field) in enumerate(zip(panels, labels)):
            axes.plot(
                np.transpose([check.quantiles[u] for check in checks]),
                100 * SHARES,
                color=_GREY,
                linewidth=0.8,
            )
            axes.plot(target.quantiles[u], 100 * SHARES, color=ORANGE, linewidth=2)
            axes.set(xlabel=literal(field), ylabel="Cumulative %")
    _add_variograms(report, fields, target, checks)
    for fit in domain.fits[:3]:
        if fit.curves:
            plot_variograms(
                report, fit.curves, "The fit to the samples' scores, before its sill was set to 1."
            )
    report.save()


def _all_samples(plan: SimulationPlan, variable: int) -> Samples:
    """Those of every domain, with their trend added back."""
    own = [domain.variables[variable] for domain in plan.domains]
    points = np.vstack([each.scores.supports.centres for each in own])
    values = np.concatenate([each.values for each in own])
    if plan.trend is not None:
        values = values + plan.trend.flat[plan.grid.cell_of(points)]
    return Samples.points(points[:, : len(plan.grid.size)], values)


def _add_domains(
    report: Report,
    plan: SimulationPlan,
    written: RealisationWriter,
    count: int,
    names: Mapping[int, str],
) -> None:
    sums = np.zeros((len(plan.domains), 3))
    for number in range(count):
        values = written.read(number)[0] - (0.0 if plan.trend is None else plan.trend)
        for place, row in enumerate(sums):
            inside = values[plan.cells_of(place, number)].astype(float)
            row += len(inside), inside.sum(), inside @ inside
    rows = []
    for domain, (cells, total, squares) in zip(plan.domains, sums):
        own, mean = domain.variables[0], total / (cells or np.nan)
        aim = np.average(own.values, weights=own.weights)
        variance = np.average((own.values - aim) ** 2, weights=own.weights)
        simulated = squares / (cells or np.nan) - mean**2
        rows.append((names[domain.code or 0], len(own.values), aim, mean, variance, simulated))
    report.heading("Every domain")
    report.table(("Domain", "Samples", "Mean", "Simulated", "Variance", "Simulated"), rows)


def _add_moments(
    report: Report, fields: Sequence[str], target: Reproduction, checks: list[Reproduction]
) -> None:
    rows = []
    for u, field in enumerate(fields):
        rows.append((f"Mean of {field}", target.means[u], [check.means[u] for check in checks]))
        rows.append(
            (f"Variance of {field}", target.variances[u], [check.variances[u] for check in checks])
        )
    for u, v in combinations(range(len(fields)), 2):
        each = [check.correlations[u, v] for check in checks]
        rows.append(
            (f"Correlation of {fields[u]} and {fields[v]}", target.correlations[u, v], each)
        )
    header = ("", "Samples", "Realisations: average", "Lowest", "Highest")
    report.table(
        header, [(name, aim, np.mean(each), min(each), max(each)) for name, aim, each in rows]
    )
    misfits = np.fmax.reduce([check.misfits for check in checks])
    for field, misfit in zip(fields, misfits):
        if not np.isnan(misfit):
            report.paragraph(
                f"Samples of {field} at the centres of cells are reproduced within {misfit:.2g}."
            )
    if np.isnan(misfits).all():
        report.paragraph("Cells and samples do not coincide, so none is reproduced exactly.")


def _add_variograms(
    report: Report, fields: Sequence[str], target: Reproduction, checks: list[Reproduction]
) -> None:
    shown = [axis for axis, lags in enumerate(target.lags) if len(lags)]
    pairs = sorted(
        combinations_with_replacement(range(len(fields)), 2), key=lambda pair: pair[0] != pair[1]
    )[:_MOST_PAIRS]
    if not shown:
        return
    report.heading("Variograms of the scores")
    caption = "Realisations (grey) and the model (orange), along the axes of the grid."
    with report.plots(caption, len(pairs) * len(shown), 2.5, across=len(shown)) as panels:
        for axes, ((u, v), axis) in zip(panels, ((pair, axis) for pair in pairs for axis in shown)):
            each = np.transpose([check.variograms[axis][:, u, v] for check in checks])
            axes.plot(target.lags[axis], each, color=_GREY, linewidth=0.8)
            axes.plot(
                target.lags[axis], target.variograms[axis][:, u, v], color=ORANGE, linewidth=2
            )
            axes.axhline(0, color="k", linewidth=0.5)
            axes.set_title(literal(" × ".join(dict.fromkeys((fields[u], fields[v])))), fontsize=10)
            axes.set(xlabel=f"Distance along {'xyz'[axis]}", xlim=0)


def write_ensemble_report(job: Job, variable: str, ranges: Table, metal_unit: str) -> None:
    """The grade-tonnage curves with their ranges."""
    report = Report(job, f"Grade and tonnage of {variable} over the realisations")
    titles = {"tonnes": "Tonnes", "grade": "Grade", "metal": f"Metal ({metal_unit})"}
    with report.plots("P50, and the band from P10 to P90.", 3) as panels:
        for axes, (name, title) in zip(panels, titles.items()):
            axes.fill_between(
                ranges["cutoff"],
                ranges[f"{name}_p10"],
                ranges[f"{name}_p90"],
                color=BLUE,
                alpha=0.3,
            )
            axes.plot(ranges["cutoff"], ranges[f"{name}_p50"], color=BLUE)
            axes.set(xlabel="Cut-off", ylabel=title)
    for name, title in titles.items():
        columns = {f"{name}_p{percent}": f"{title} P{percent}" for percent in PERCENTS}
        report.rows(ranges, {"cutoff": "Cut-off", **columns})
    report.paragraph(
        "P10 is the low figure. The ranges hold the uncertainty between the samples only: they "
        "take the histogram, the variogram and the domains as known."
    )
    report.save()
