"""Jazida's geostatistics, usable without QGIS.

>>> from jazida.core import Grid, Samples, Variogram, krige
>>> samples = Samples.lines([[0, 0, 0], [20, 0, -2]], [[0, 0, -5], [20, 0, -3]], [1.86, 4], step=1)
>>> grid = Grid(origin=(9.5, -0.5, -4), size=(1, 1, 3), count=(1, 1, 1))
>>> result = krige(samples, grid, Variogram.parse("1 sph(60)"), discretisation=(1, 1, 3))
>>> round(result.estimate.item(), 6)
2.889287

Importing this package does not import numba: the functions that need it load on first use.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .data.compositing import Compositing, composite
from .data.demo_drilling import demo_deposit
from .data.desurvey import desurvey
from .data.ellipsoid import Ellipsoid
from .data.grid import Grid
from .data.grid_fitting import grid_around
from .data.locating import locate_samples
from .data.masks import near_data, within_outline
from .data.samples import Samples
from .data.supports import Supports
from .data.table import Table
from .data.traces import Traces
from .data.volumes import Volumes
from .errors import CancelledError, InputError, JazidaError
from .estimation.reconciliation import reconcile
from .estimation.result import KrigingResult
from .estimation.search import Search
from .estimation.swaths import swaths
from .estimation.tonnage import block_tonnes, grade_tonnage
from .execution.monitor import Monitor
from .formats.exchange import read_gridded, write_samples
from .formats.models import load_model, save_model
from .formats.sgems_search import load_search
from .formats.tables import read_table
from .formats.transforms import load_transform, save_transform
from .geology.meshes import contact_meshes
from .geology.plans import Split
from .geology.probabilities import category_probabilities
from .geology.risk import domain_totals
from .geology.tally import Tally
from .sampling.curves import ErrorCurve, fit_error_curve
from .sampling.error_free import error_free_statistics
from .sampling.groups import group_duplicates
from .sampling.histogram import error_free_histogram
from .sampling.protocols import Protocol, errors_from_nuggets
from .sampling.shared import ErrorModel, fit_error_model
from .simulation.d90 import d90, joint_distribution
from .simulation.options import Engine, TwoStage
from .simulation.reproduction import reproduction, reproduction_targets, sample_variograms
from .simulation.summaries import summarise
from .transforms.constraints import Constraints
from .transforms.corrections import correct_values
from .transforms.declustering import decluster_by_cells, decluster_by_nearest
from .transforms.multivariate import Recipe, back_transform
from .variography.coregionalisation import Coregionalisation
from .variography.directions import Direction
from .variography.measures import Measure
from .variography.model import Structure, Variogram

if TYPE_CHECKING:
    from .estimation.cokriging import cokrige
    from .estimation.indirect import krige_indirectly
    from .estimation.kriging import krige
    from .estimation.validation import cross_validate
    from .geology.coding import code_samples
    from .geology.contact_planning import plan_contacts
    from .geology.drawing import category_realisations
    from .geology.indicators import plan_indicators
    from .geology.modelling import model_rocks
    from .geology.probability_fields import plan_probability_field
    from .geology.scenarios import plan_scenarios
    from .simulation.data_sets import data_sets
    from .simulation.fields import gaussian_fields
    from .simulation.multivariate import plan_multivariate
    from .simulation.planning import plan_simulation
    from .simulation.realising import audited_realisations, realisations
    from .simulation.routes import compare_routes
    from .simulation.score_models import fit_scores
    from .transforms.factoring import fit_transform
    from .transforms.pursuit import fit_ppmt
    from .variography.axes import axis_variograms, term_curves
    from .variography.covariance import semivariance
    from .variography.experimental import experimental_variogram, variogram_map
    from .variography.fitting import fit_by_domain, fit_coregionalisation, fit_variogram

_COMPILED = {
    "axis_variograms": ".variography.axes",
    "term_curves": ".variography.axes",
    "fit_scores": ".simulation.score_models",
    "data_sets": ".simulation.data_sets",
    "fit_ppmt": ".transforms.pursuit",
    "fit_transform": ".transforms.factoring",
    "plan_multivariate": ".simulation.multivariate",
    "audited_realisations": ".simulation.realising",
    "compare_routes": ".simulation.routes",
    "code_samples": ".geology.coding",
    "model_rocks": ".geology.modelling",
    "category_realisations": ".geology.drawing",
    "plan_contacts": ".geology.contact_planning",
    "plan_indicators": ".geology.indicators",
    "plan_probability_field": ".geology.probability_fields",
    "plan_scenarios": ".geology.scenarios",
    "gaussian_fields": ".simulation.fields",
    "plan_simulation": ".simulation.planning",
    "realisations": ".simulation.realising",
    "cokrige": ".estimation.cokriging",
    "cross_validate": ".estimation.validation",
    "experimental_variogram": ".variography.experimental",
    "fit_by_domain": ".variography.fitting",
    "fit_coregionalisation": ".variography.fitting",
    "fit_variogram": ".variography.fitting",
    "krige": ".estimation.kriging",
    "krige_indirectly": ".estimation.indirect",
    "semivariance": ".variography.covariance",
    "variogram_map": ".variography.experimental",
}

__all__ = [
    "CancelledError",
    "Compositing",
    "Constraints",
    "Coregionalisation",
    "Direction",
    "Ellipsoid",
    "Engine",
    "ErrorCurve",
    "ErrorModel",
    "Grid",
    "InputError",
    "JazidaError",
    "KrigingResult",
    "Measure",
    "Monitor",
    "Protocol",
    "Recipe",
    "Samples",
    "Search",
    "Split",
    "Structure",
    "Supports",
    "Table",
    "Tally",
    "Traces",
    "TwoStage",
    "Variogram",
    "Volumes",
    "audited_realisations",
    "axis_variograms",
    "back_transform",
    "block_tonnes",
    "category_probabilities",
    "category_realisations",
    "code_samples",
    "cokrige",
    "compare_routes",
    "composite",
    "contact_meshes",
    "correct_values",
    "cross_validate",
    "d90",
    "data_sets",
    "decluster_by_cells",
    "decluster_by_nearest",
    "demo_deposit",
    "desurvey",
    "domain_totals",
    "error_free_histogram",
    "error_free_statistics",
    "errors_from_nuggets",
    "experimental_variogram",
    "fit_by_domain",
    "fit_coregionalisation",
    "fit_error_curve",
    "fit_error_model",
    "fit_ppmt",
    "fit_scores",
    "fit_transform",
    "fit_variogram",
    "gaussian_fields",
    "grade_tonnage",
    "grid_around",
    "group_duplicates",
    "joint_distribution",
    "krige",
    "krige_indirectly",
    "load_model",
    "load_search",
    "load_transform",
    "locate_samples",
    "model_rocks",
    "near_data",
    "plan_contacts",
    "plan_indicators",
    "plan_multivariate",
    "plan_probability_field",
    "plan_scenarios",
    "plan_simulation",
    "read_gridded",
    "read_table",
    "realisations",
    "reconcile",
    "reproduction",
    "reproduction_targets",
    "sample_variograms",
    "save_model",
    "save_transform",
    "semivariance",
    "summarise",
    "swaths",
    "term_curves",
    "variogram_map",
    "within_outline",
    "write_samples",
]


def __getattr__(name: str) -> Any:
    if name not in _COMPILED:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_COMPILED[name], __name__), name)
