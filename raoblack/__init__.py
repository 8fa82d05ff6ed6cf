"""Make any capture-recapture estimator more precise by Rao-Blackwellization (Vincent 2020)."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from raoblack._moved import forward_moved_paths
from raoblack._support.version import VERSION
from raoblack.data import adapters

if TYPE_CHECKING:
    from raoblack._support.compiling import compiled as compiled
    from raoblack.analysing.api import analyse as analyse
    from raoblack.analysing.ranking import fit as fit
    from raoblack.analysing.sensitivity import sensitivity as sensitivity
    from raoblack.batching.runner import Batch as Batch
    from raoblack.batching.runner import batch as batch
    from raoblack.checking.api import check as check
    from raoblack.data.captures import Captures as Captures
    from raoblack.data.counts import Counts as Counts
    from raoblack.data.tables import Tables as Tables
    from raoblack.describing.counts import describe as describe
    from raoblack.designs.mark_resight import resight as resight
    from raoblack.designs.plant_capture import PlantDesign as PlantDesign
    from raoblack.designs.plant_capture import plant as plant
    from raoblack.designs.plant_capture import plant_design as plant_design
    from raoblack.errors import EstimationError as EstimationError
    from raoblack.errors import InputError as InputError
    from raoblack.errors import ModelRejected as ModelRejected
    from raoblack.errors import Notice as Notice
    from raoblack.errors import OutputError as OutputError
    from raoblack.errors import RaoblackError as RaoblackError
    from raoblack.exchanging.combining import combine as combine
    from raoblack.exchanging.reorderings import reorderings as reorderings
    from raoblack.fitting.family import Family as Family
    from raoblack.fitting.fit import Fit as Fit
    from raoblack.fitting.fit import Fits as Fits
    from raoblack.fitting.intervals import log_interval as log_interval
    from raoblack.fitting.quantity import Quantity as Quantity
    from raoblack.improving.api import compare as compare
    from raoblack.improving.api import improve as improve
    from raoblack.planning.api import plan as plan
    from raoblack.planning.result import StudyPlan as StudyPlan
    from raoblack.plugins.protocol import Estimate as Estimate
    from raoblack.plugins.protocol import Estimator as Estimator
    from raoblack.plugins.protocol import estimator as estimator
    from raoblack.reading.api import load as load
    from raoblack.reading.api import read as read
    from raoblack.results import Analysis as Analysis
    from raoblack.results import Answer as Answer
    from raoblack.results import Candidate as Candidate
    from raoblack.results import Caution as Caution
    from raoblack.results import Check as Check
    from raoblack.results import Checks as Checks
    from raoblack.results import Comparison as Comparison
    from raoblack.results import Component as Component
    from raoblack.results import DataSummary as DataSummary
    from raoblack.results import Decomposition as Decomposition
    from raoblack.results import Description as Description
    from raoblack.results import Diagnostics as Diagnostics
    from raoblack.results import Figures as Figures
    from raoblack.results import Group as Group
    from raoblack.results import OpenPopulation as OpenPopulation
    from raoblack.results import Pair as Pair
    from raoblack.results import Result as Result
    from raoblack.results.sensitivity import Sensitivity as Sensitivity
    from raoblack.results.sensitivity import Variation as Variation
    from raoblack.simulating.scores import Performance as Performance
    from raoblack.simulating.scores import Simulated as Simulated
    from raoblack.simulating.simulation import Simulation as Simulation
    from raoblack.simulating.simulation import simulate as simulate
    from raoblack.specs import Spec as Spec

__version__ = VERSION

# Each name is imported on first use, so that `import raoblack` and `--help` stay instant.
_HOMES = {
    "Analysis": "results",
    "Answer": "results",
    "Batch": "batching.runner",
    "Candidate": "results",
    "Captures": "data.captures",
    "Caution": "results",
    "Check": "results",
    "Checks": "results",
    "Comparison": "results",
    "Counts": "data.counts",
    "DataSummary": "results",
    "Decomposition": "results",
    "Description": "results",
    "Diagnostics": "results",
    "Estimate": "plugins.protocol",
    "EstimationError": "errors",
    "Estimator": "plugins.protocol",
    "Family": "fitting.family",
    "Figures": "results",
    "Fit": "fitting.fit",
    "Fits": "fitting.fit",
    "Group": "results",
    "InputError": "errors",
    "ModelRejected": "errors",
    "Notice": "errors",
    "OutputError": "errors",
    "Component": "results",
    "OpenPopulation": "results",
    "Pair": "results",
    "Performance": "simulating.scores",
    "PlantDesign": "designs.plant_capture",
    "Quantity": "fitting.quantity",
    "RaoblackError": "errors",
    "Result": "results",
    "Sensitivity": "results.sensitivity",
    "Simulated": "simulating.scores",
    "Simulation": "simulating.simulation",
    "Spec": "specs",
    "StudyPlan": "planning.result",
    "Tables": "data.tables",
    "Variation": "results.sensitivity",
    "analyse": "analysing.api",
    "batch": "batching.runner",
    "check": "checking.api",
    "combine": "exchanging.combining",
    "compare": "improving.api",
    "compiled": "_support.compiling",
    "describe": "describing.counts",
    "estimator": "plugins.protocol",
    "fit": "analysing.ranking",
    "improve": "improving.api",
    "load": "reading.api",
    "log_interval": "fitting.intervals",
    "plan": "planning.api",
    "plant": "designs.plant_capture",
    "plant_design": "designs.plant_capture",
    "read": "reading.api",
    "reorderings": "exchanging.reorderings",
    "resight": "designs.mark_resight",
    "sensitivity": "analysing.sensitivity",
    "simulate": "simulating.simulation",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "analyze":
        return __getattr__("analyse")
    if name not in _HOMES:
        raise AttributeError(f"module 'raoblack' has no attribute {name!r}")
    from raoblack._support.signatures import make_readable

    globals()[name] = value = getattr(import_module(f"raoblack.{_HOMES[name]}"), name)
    make_readable(value)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def _on_first_call(name: str) -> Any:
    return lambda *arguments, **options: __getattr__(name)(*arguments, **options)


adapters.register(read=_on_first_call("read"), counts=_on_first_call("Counts"))
forward_moved_paths()
