"""Optimal APSK constellations for fibre links with nonlinear phase noise.

The names in `__all__` are the public API. Submodules are internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from atlas.errors import AtlasError, InputError, NotCoveredError
from atlas.version import __version__

if TYPE_CHECKING:
    from atlas.model.constellation import Constellation
    from atlas.model.design import Design
    from atlas.model.evaluation import evaluate
    from atlas.model.link import Link
    from atlas.query.atlas import Atlas
    from atlas.search.solve import optimize

__all__ = [
    "Atlas",
    "AtlasError",
    "Constellation",
    "Design",
    "InputError",
    "Link",
    "NotCoveredError",
    "__version__",
    "evaluate",
    "optimize",
]

# Loaded on first use, so that a look-up does not pay for numba.
_HOMES = {
    "Atlas": "atlas.query.atlas",
    "Constellation": "atlas.model.constellation",
    "Design": "atlas.model.design",
    "Link": "atlas.model.link",
    "evaluate": "atlas.model.evaluation",
    "optimize": "atlas.search.solve",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'atlas' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(__all__)
