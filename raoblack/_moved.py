"""Keep the module paths of release 0.1.0 importable, for programs and for pickles."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "raoblack.batching.performance": "raoblack.simulating.scores",
    "raoblack.batching.simulation": "raoblack.simulating.simulation",
    "raoblack.captures": "raoblack.data.captures",
    "raoblack.checking.survey": "raoblack.selecting.survey",
    "raoblack.compiling": "raoblack._support.compiling",
    "raoblack.improving.combining": "raoblack.improving.external",
    "raoblack.loading": "raoblack.reading.api",
    "raoblack.mark_resight": "raoblack.designs.mark_resight",
    "raoblack.plant_capture": "raoblack.designs.plant_capture",
    "raoblack.records": "raoblack.data.records",
    "raoblack.reordering": "raoblack.improving.reorderings",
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
