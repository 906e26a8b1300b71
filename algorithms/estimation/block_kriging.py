"""jazida:blockkriging"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from ...core.data.text import whole_numbers
from ...core.errors import InputError
from ...core.estimation.preparation import grid_for
from ...core.estimation.result import KrigingResult, require_room
from .. import compat
from ..algorithm import ESTIMATION, Algorithm
from ..job import Job
from ..layers.block_model import open_model
from ..layers.block_points import write_block_points
from ..layers.model_writer import reserve_models, write_model
from ..layers.overlay import codes_on
from ..parameters import declare
from ..parameters.grid import GridChoice, grid_parameters
from ..parameters.samples import read_samples, sample_options, sample_parameters
from ..parameters.search import read_search, search_options, search_parameter, search_settings
from ..parameters.variogram import read_variogram, variogram_parameter
from ..reports.kriging import write_kriging_report
from ..reports.page import wants_report
from ..settings import THREADS, setting

# Output: the result's array, its title, and when it is made.
_MODELS = {
    "OUTPUT": ("estimate", "Estimate", "always"),
    "VARIANCE": ("variance", "Kriging variance", "by default"),
    "SAMPLES_USED": ("samples_used", "Samples used", "on request"),
    "SLOPE": ("slope", "Slope of regression", "on request"),
    "EFFICIENCY": ("efficiency", "Kriging efficiency", "on request"),
}


class BlockKriging(Algorithm):
    """Estimates a grade on a block model from points or drillhole intervals.

    Each interval is used at its own length, through average covariances, so samples of different
    lengths need no compositing (Bassani, 2018). Kriging is ordinary, or simple if a mean is given.

    Only the samples and the field are needed. The grid, the variogram and the search are then
    chosen from the data, and the log shows them in a form that can be pasted back and edited.
    Check the automatic variogram in the report before you rely on it.

    With a domain field and a domain model, each block uses only the samples of its own domain.
    """

    ID, TITLE, GROUP = "blockkriging", "Block kriging", ESTIMATION
    TAGS = "kriging, ordinary, simple, estimate, interpolate, grade, block model, resource"

    def declare(self) -> Iterator[Any]:
        yield from sample_parameters()
        yield from grid_parameters()
        yield variogram_parameter()
        yield search_parameter()
        yield from declare.advanced(
            *search_options(),
            declare.text(
                "DISCRETISATION",
                "Block discretisation (nx,ny,nz)",
                "The points that stand for a block. 1,1,1 is point kriging at the cell centres.",
                "4,4,2",
            ),
            declare.number("MEAN", "Mean (for simple kriging)", "Not set: ordinary kriging."),
            declare.field("DOMAIN_FIELD", "Domain field", "Names or codes of the domain model."),
            declare.raster(
                "DOMAIN_MODEL",
                "Domain model",
                "A categorical model. It also serves as the grid if no other is asked for.",
            ),
            declare.number("TOP_CUT", "Top cut", "Higher sample values are lowered to this."),
            declare.flag(
                "POSITIVE_WEIGHTS",
                "Correct negative weights",
                "Deutsch's correction, which keeps estimates within the range of the samples.",
            ),
            *sample_options(),
        )
        for name, (_, title, made) in _MODELS.items():
            yield declare.model_output(name, title, made)
        yield declare.layer_output("BLOCKS", "Blocks as points", compat.POINTS, "on request")
        yield declare.report_output()

    def perform(self, job: Job) -> None:
        model, search = read_variogram(job), read_search(job)
        parts = whole_numbers(job.numbers("DISCRETISATION", (2, 3)) or (4, 4, 2), "Discretisations")
        domain_model = open_model(job, "DOMAIN_MODEL")
        choice = GridChoice.read(job, domain_model)
        if job.text("DOMAIN_FIELD"):
            domain_model = domain_model or choice.model
        if bool(domain_model) != bool(job.text("DOMAIN_FIELD")):
            raise InputError("Kriging by domain needs both the domain field and the domain model.")
        categories = domain_model.categories(job.monitor) if domain_model else ()
        names = {category.code: category.name for category in categories}
        samples = read_samples(job, choice.crs, categories)
        grid = choice.resolve(job, samples.traces)
        diagnostics = any(map(job.given, ("SAMPLES_USED", "SLOPE", "EFFICIENCY", "BLOCKS")))
        require_room(grid_for(samples, grid).cells, diagnostics)
        reserve_models(job, _MODELS, grid)
        reporting = wants_report(job)
        domains = codes_on(job, domain_model, grid, choice.crs) if domain_model else None

        result = job.call(
            "krige",
            (0.05, 0.9),
            samples=samples,
            targets=grid,
            model=model,
            search=search,
            discretisation=parts,
            mean=job.number("MEAN"),
            mask=choice.mask(job, grid, samples.traces),
            domains=domains,
            domain_names=names,
            top_cut=job.number("TOP_CUT"),
            positive_weights=job.flag("POSITIVE_WEIGHTS"),
            diagnostics=diagnostics,
            threads=setting(THREADS),
        )

        field = job.settings["FIELD"]
        _record_choices(job, result, names)
        for name, (array, title, _) in _MODELS.items():
            write_model(
                job, name, f"{field} {title.lower()}", grid, choice.crs, getattr(result, array)
            )
        if job.given("BLOCKS"):
            columns: list[Any] = [
                (field, result.estimate, float),
                ("VARIANCE", result.variance, float),
                ("SAMPLES", result.samples_used, int),
                ("PASS", result.search_pass, int),
                ("SLOPE", result.slope, float),
                ("EFFICIENCY", result.efficiency, float),
                *([("DOMAIN", domains, names)] if names else []),
            ]
            write_block_points(job, "BLOCKS", grid, choice.crs, columns)
        if reporting:
            write_kriging_report(job, samples, grid_for(samples, grid), result, names)


def _record_choices(job: Job, result: KrigingResult, names: Mapping[int, str]) -> None:
    for run in result.runs:
        chosen = {"VARIOGRAM": str(run.model), **search_settings(run.search)}
        if run.code is None:
            job.settings.update(chosen)
        else:
            job.settings.setdefault("DOMAINS", {})[names[run.code]] = chosen
