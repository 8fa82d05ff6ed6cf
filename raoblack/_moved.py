"""Keep the module paths of earlier releases importable, for programs and for pickles."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "raoblack.batching.performance": "raoblack.simulating.scores",
    "raoblack.batching.simulation": "raoblack.simulating.simulation",
    "raoblack.captures": "raoblack.data.captures",
    "raoblack.checking.survey": "raoblack.checking.api",
    "raoblack.compiling": "raoblack._support.compiling",
    "raoblack.improving.combining": "raoblack.exchanging.combining",
    "raoblack.improving.engine": "raoblack.improving.api",
    "raoblack.improving.external": "raoblack.exchanging.combining",
    "raoblack.improving.intervals": "raoblack.fitting.intervals",
    "raoblack.improving.reorderings": "raoblack.exchanging.reorderings",
    "raoblack.loading": "raoblack.reading.api",
    "raoblack.mark_resight": "raoblack.designs.mark_resight",
    "raoblack.plant_capture": "raoblack.designs.plant_capture",
    "raoblack.records": "raoblack.data.records",
    "raoblack.reordering": "raoblack.exchanging.reorderings",
    "raoblack.selecting.api": "raoblack.analysing.api",
    "raoblack.selecting.survey": "raoblack.checking.api",
    "raoblack.tables": "raoblack.data.tables",
    "raoblack_estimators.plant_check": "raoblack_estimators.plant.check",
    "raoblack_estimators.plant_design": "raoblack_estimators.plant.design",
    "raoblack_estimators.resight_posterior": "raoblack_estimators.resight.posterior",
}
"""Each old path, with the module that holds its names now."""


class _Forwarder(MetaPathFinder, Loader):
    def find_spec(self, fullname: str, *_: object, **__: object) -> ModuleSpec | None:
        return ModuleSpec(fullname, self) if fullname in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        # The import system returns whatever stands under the name once this is done.
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])


def forward_moved_paths() -> None:
    sys.meta_path.append(_Forwarder())
