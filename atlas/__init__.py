"""Optimal APSK constellations for fibre links with nonlinear phase noise.

The names in `__all__` are the public API. Submodules are internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from atlas.errors import AtlasError, InputError, NotCoveredError
from atlas.version import __version__

if TYPE_CHECKING:
    from atlas.formats.read import Loaded, load
    from atlas.formats.write import export
    from atlas.model.constellation import Constellation
    from atlas.model.design import Design, SearchReport
    from atlas.model.evaluation import evaluate, transition_matrix
    from atlas.model.likelihood import density
    from atlas.model.link import Link
    from atlas.model.ml import MlEvaluation, evaluate_ml
    from atlas.model.simulation import Simulation, simulate
    from atlas.query.atlas import Atlas
    from atlas.query.planning import Answer, Gain
    from atlas.query.table import Table
    from atlas.search.solve import optimize

__all__ = [
    "Answer",
    "Atlas",
    "AtlasError",
    "Constellation",
    "Design",
    "Gain",
    "InputError",
    "Link",
    "Loaded",
    "MlEvaluation",
    "NotCoveredError",
    "SearchReport",
    "Simulation",
    "Table",
    "__version__",
    "density",
    "evaluate",
    "evaluate_ml",
    "export",
    "load",
    "optimize",
    "simulate",
    "transition_matrix",
]

# Loaded on first use, so that a look-up does not pay for numba.
_MODULES = {
    "formats.read": ("Loaded", "load"),
    "formats.write": ("export",),
    "model.constellation": ("Constellation",),
    "model.design": ("Design", "SearchReport"),
    "model.evaluation": ("evaluate", "transition_matrix"),
    "model.likelihood": ("density",),
    "model.link": ("Link",),
    "model.ml": ("MlEvaluation", "evaluate_ml"),
    "model.simulation": ("Simulation", "simulate"),
    "query.atlas": ("Atlas",),
    "query.planning": ("Answer", "Gain"),
    "query.table": ("Table",),
    "search.solve": ("optimize",),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"atlas.{module}"), name)
    raise AttributeError(f"module 'atlas' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
