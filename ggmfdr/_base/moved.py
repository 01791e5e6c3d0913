"""Private modules that have moved, but that pickles from earlier releases still name."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType, SimpleNamespace

# Each such module, and the package that now has its names.
_HOMES = {
    "ggmfdr._benchmark": "ggmfdr",
    "ggmfdr._data_splitting_graph": "ggmfdr",
    "ggmfdr._messages": "ggmfdr",
    "ggmfdr._prepare": "ggmfdr",
    "ggmfdr._recovery": "ggmfdr",
    "ggmfdr._shuffle_check": "ggmfdr",
    "ggmfdr._graph": "ggmfdr",
    "ggmfdr._graph.data_splitting": "ggmfdr._fit",
    "ggmfdr._graph.differential": "ggmfdr._fit",
    "ggmfdr._graph.record": "ggmfdr._result",
    "ggmfdr._graph.result": "ggmfdr._result",
    "ggmfdr.io._genes": "ggmfdr.io",
    "ggmfdr.io._graphs": "ggmfdr.io",
    "ggmfdr.io._load": "ggmfdr.io",
    "ggmfdr.io._matrix": "ggmfdr.io",
    "ggmfdr.io._samples": "ggmfdr.io",
    "ggmfdr.selection._graph": "ggmfdr.selection",
    "ggmfdr.simulate._designs": "ggmfdr.simulate",
}
# Classes of release 0.1.0 that are gone. Their attributes are read when the estimator is upgraded.
_GONE = ("GraphEvidence", "_Pool")


class _MovedModules:
    """Finds and loads a stand-in for each of those modules."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        if name not in _HOMES:
            return None
        return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        home = import_module(_HOMES[module.__name__])
        vars(module).update(dict.fromkeys(_GONE, SimpleNamespace))
        vars(module).update(__getattr__=lambda name: getattr(home, name))


def find_released_modules() -> None:
    """Let `pickle` import the modules that have moved. It asks us before it looks for files."""
    sys.meta_path.insert(0, _MovedModules())  # type: ignore[arg-type]
