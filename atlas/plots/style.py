"""Colours, blank figures, and saving."""

import io
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from atlas.errors import InputError

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
GUIDE = "#8a8a8a"
IMAGE_FORMATS = ("png", "svg", "pdf")


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def panels(
    rows: int = 1, columns: int = 1, size_in: tuple[float, float] = (6.0, 6.0)
) -> tuple[Figure, list[Axes]]:
    """A figure without pyplot, so it needs no display and keeps no global state."""
    figure = Figure(figsize=size_in, layout=ConstrainedLayoutEngine(w_pad=0.1, h_pad=0.08))
    return figure, list(np.ravel(np.asarray(figure.subplots(rows, columns, squeeze=False))))


def image_format(path: Path) -> str:
    suffix = path.suffix.lower().lstrip(".")
    if suffix not in IMAGE_FORMATS:
        raise InputError(f"The file name must end in .png, .svg or .pdf, not {path.name!r}.")
    return suffix


def render(figure: Figure, format: str, dpi: int = 130) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=format, dpi=dpi)
    return buffer.getvalue()
