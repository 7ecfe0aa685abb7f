"""Whole figures, as `apsk-atlas plot` writes them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from atlas.model.design import FLOOR, Design, Detector
from atlas.model.evaluation import transition_matrix
from atlas.plots.curves import (
    LENGTH_LABEL,
    POWER_LABEL,
    REFERENCE_CURVES,
    draw_curve,
    finish_rates,
    mark_ring_changes,
)
from atlas.plots.plane import caption, draw_constellation, draw_density, draw_received
from atlas.plots.style import GUIDE, colour, panels

DETECTOR_NAMES = {"ts": "two-stage", "ml": "ML"}


def design_figure(design: Design, kind: str, detector: Detector) -> Figure:
    """`kind` is constellation, scatter, transitions or regions; only regions use the detector."""
    others = {
        "constellation": constellation_figure,
        "scatter": scatter_figure,
        "transitions": transitions_figure,
    }
    return regions_figure(design, detector) if kind == "regions" else others[kind](design)


def constellation_figure(design: Design) -> Figure:
    figure, (axes,) = panels(size_in=(6.0, 6.3) if design.order <= 32 else (9.0, 9.3))
    draw_constellation(axes, design)
    axes.set_title(caption(design), fontsize=10)
    return figure


def scatter_figure(design: Design) -> Figure:
    figure, pair = panels(1, 2, (11.0, 5.9))
    for axes, compensated in zip(pair, (False, True), strict=True):
        draw_received(axes, design, compensated, samples=max(8000, 150 * design.order))
        axes.set_title("after compensation" if compensated else "as received", fontsize=10)
    figure.suptitle(caption(design), fontsize=10)
    return figure


def regions_figure(design: Design, detector: Detector) -> Figure:
    figure, pair = panels(1, 2, (11.0, 5.9))
    for axes, compensated in zip(pair, (False, True), strict=True):
        draw_density(axes, design, compensated, detector)
        view = "after compensation" if compensated else "as received"
        axes.set_title(f"{DETECTOR_NAMES[detector]} regions, {view}", fontsize=10)
    figure.suptitle(caption(design), fontsize=10)
    return figure


def transitions_figure(design: Design) -> Figure:
    figure, (axes,) = panels(size_in=(7.4, 6.4))
    matrix = transition_matrix(design.constellation, **design.operating_point)
    least = max(design.sep * 1e-6, FLOOR)
    edges = (0.5, design.order + 0.5)
    image = axes.imshow(
        np.ma.masked_less(matrix, least), norm=LogNorm(least, 1), extent=(*edges, *edges[::-1])
    )
    for boundary in np.cumsum(design.rings)[:-1] + 0.5:
        axes.axhline(boundary, color=GUIDE, linewidth=0.4)
        axes.axvline(boundary, color=GUIDE, linewidth=0.4)
    axes.locator_params(integer=True)
    axes.set(xlabel="decided point (index)", ylabel="sent point (index)")
    axes.set_title(caption(design), fontsize=10)
    figure.colorbar(image, label=f"probability (white: under {least:.0e})")
    return figure


def curves_figure(records: Sequence[Mapping[str, Any]], objective: str, title: str) -> Figure:
    """From the rows of `query.curves`."""
    figure, (axes,) = panels(size_in=(8.0, 5.6))
    along = "length_km" if len({record["length_km"] for record in records}) > 1 else "power_dbm"
    x, best = [record[along] for record in records], [record["optimum"] for record in records]
    draw_curve(axes, x, best, "best APSK", color="black")
    mark_ring_changes(axes, x, best, [record["rings"] for record in records])
    for index, (column, name) in enumerate(REFERENCE_CURVES.items()):
        rates = [record[column] for record in records]
        if any(rates):
            draw_curve(axes, x, rates, name, color=colour(index), linestyle="--")
    finish_rates(axes, POWER_LABEL if along == "power_dbm" else LENGTH_LABEL, objective.upper())
    axes.set_title(title, fontsize=10)
    return figure
