"""Finds files that a wheel holds inside the package, and a checkout beside it."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent

BUNDLED_ATLAS = _PACKAGE / "data" / "atlas.sqlite"


def shipped_folder(name: str) -> Path:
    inside = _PACKAGE / name
    return inside if inside.is_dir() else _PACKAGE.parent / name
