"""Vega-Lite charts of constellations and curves, as plain specifications, which draw quickly."""

import math
from collections.abc import Sequence
from typing import Any

import streamlit as st

from atlas import Design
from atlas.plots.style import COLOURS, GUIDE, colour

Spec = dict[str, Any]

POWER_TITLE, LENGTH_TITLE = "launch power (dBm)", "length (km)"
DASHES = ([1, 0], [7, 3], [3, 3], [9, 3, 2, 3], [1, 3])


def layer(rows: Sequence[dict[str, Any]], mark: Spec, **encoding: Any) -> Spec:
    return {"data": {"values": list(rows)}, "mark": mark, "encoding": encoding}


def quantity(field: str, title: str | None = None, **more: Any) -> Spec:
    return {"field": field, "type": "quantitative", "title": title, **more}


def category(field: str, title: str | None = None, **more: Any) -> Spec:
    return {"field": field, "type": "nominal", "title": title, **more}


def show_constellation(design: Design, side_px: int = 430) -> None:
    shape, extent = design.constellation, 1.12 * float(design.constellation.radii[-1])
    bits = shape.bits_per_symbol
    points = [
        {
            "i": point.real,
            "q": point.imag,
            "ring": ring + 1,
            "colour": colour(ring),
            "bits": f"{label:0{bits}b}",
            "text": f"{label:0{bits}b}" if shape.order <= 16 else str(label),
        }
        for point, ring, label in zip(
            shape.points.tolist(), shape.ring_of_point.tolist(), shape.labels, strict=True
        )
    ]
    rings = [{"i": 0, "q": 0, "area": (r / extent * side_px) ** 2} for r in shape.radii.tolist()]
    scale = {"domain": [-extent, extent], "nice": False}
    axis = {"grid": False, "tickCount": 5}
    place = {
        "x": quantity("i", "in-phase / √P", scale=scale, axis=axis),
        "y": quantity("q", "quadrature / √P", scale=scale, axis=axis),
    }
    own_colour = category("colour", scale=None)
    size = 110 if shape.order <= 16 else 60 if shape.order <= 32 else 34
    font = 13 if shape.order <= 32 else 10 if shape.order == 64 else 7
    circle = {"type": "point", "color": GUIDE, "strokeWidth": 0.6, "opacity": 0.5, "tooltip": None}
    layers = [
        layer(rings, circle, size=quantity("area", scale=None), **place),
        layer(
            points,
            {"type": "circle", "size": size, "opacity": 1},
            color=own_colour,
            tooltip=[category("bits", "label"), category("ring", "ring")],
            **place,
        ),
        layer(
            points,
            {"type": "text", "dy": -math.sqrt(size) / 2 - font / 2 - 1, "fontSize": font},
            text=category("text"),
            color={"value": ink()},
            **place,
        ),
    ]
    # Padding outside the plot, not fitting into it, keeps the rings round.
    spec = {"layer": layers, "width": side_px, "height": side_px, "autosize": {"type": "pad"}}
    st.vega_lite_chart(spec, width="content")


def rate_curves(
    rows: list[dict[str, Any]], changes: list[dict[str, Any]], x_title: str, y_title: str
) -> Spec:
    """Rows have x, rate (None under the floor) and curve; changes also have rings."""
    names = list(dict.fromkeys(row["curve"] for row in rows))
    least = min((row["rate"] for row in rows if row["rate"]), default=1e-12)
    decades = [10.0**power for power in range(math.floor(math.log10(least)), 1)]
    place = {
        "x": quantity("x", x_title, scale={"zero": False, "nice": False}),
        "y": quantity(
            "rate",
            y_title,
            scale={"type": "log", "domain": [decades[0], 1]},
            axis={"format": ".0e", "values": decades},
        ),
    }
    legend = {"orient": "top", "symbolType": "stroke", "symbolSize": 900, "symbolStrokeWidth": 2}
    hints = [quantity("x", x_title), quantity("rate", y_title, format=".3e")]
    lines = layer(
        rows,
        {"type": "line", "invalid": "break-paths-filter-domains"},
        color=category("curve", scale={"domain": names, "range": COLOURS}, legend=legend),
        strokeDash=category("curve", scale={"domain": names, "range": DASHES}, legend=legend),
        tooltip=[category("curve", "curve"), *hints],
        **place,
    )
    dot = {"type": "point", "filled": True, "size": 55, "color": COLOURS[0], "opacity": 1}
    marks = layer(changes, dot, tooltip=[category("rings", "ring vector"), *hints], **place)
    tilt = {"align": "right", "angle": 320, "dx": -8, "dy": 3, "fontSize": 11, "color": ink()}
    short = [change for change in changes if len(change["rings"]) <= 16]
    tags = layer(short, {"type": "text", "clip": True, **tilt}, text=category("rings"), **place)
    return {"layer": [lines, marks, tags]}


def radii_chart(rows: list[dict[str, Any]], x_title: str) -> Spec:
    """Rows have x, radius and size."""
    return layer(
        rows,
        {"type": "circle", "opacity": 0.9, "color": COLOURS[0]},
        x=quantity("x", x_title, scale={"zero": False, "nice": False}),
        y=quantity("radius", "ring radius / √P"),
        size=quantity(
            "size", "points on the ring", scale={"range": [0, 130]}, legend={"orient": "top"}
        ),
        tooltip=[
            quantity("x", x_title),
            quantity("radius", "radius / √P", format=".4f"),
            quantity("size", "points"),
        ],
    )


def ink() -> str:
    """A text colour for the current theme; a middle grey until the browser has told it."""
    return {"light": "#31333f", "dark": "#e6e6e6"}.get(st.context.theme.type or "", GUIDE)
