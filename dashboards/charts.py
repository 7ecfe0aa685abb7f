"""Vega-Lite charts of constellations and curves, as plain specifications, which draw quickly."""

import math
from collections.abc import Sequence
from itertools import combinations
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


def show_constellation(design: Design, side_px: int = 460) -> None:
    """Bits above each point up to 16 points; beyond that, integers inside them. It zooms."""
    shape, extent = design.constellation, 1.12 * float(design.constellation.radii[-1])
    few = shape.order <= 16
    points = [
        {
            "i": point.real,
            "q": point.imag,
            "ring": ring + 1,
            "colour": colour(ring),
            "ink": ink() if few else "white" if ring % len(COLOURS) < 3 else "black",
            "bits": f"{label:0{shape.bits_per_symbol}b}",
            "integer": str(label),
        }
        for point, ring, label in zip(
            shape.points.tolist(), shape.ring_of_point.tolist(), shape.labels, strict=True
        )
    ]
    circles = [
        {"i": radius * math.cos(angle), "q": radius * math.sin(angle), "r": radius, "angle": angle}
        for radius in shape.radii.tolist()
        for angle in (step * math.tau / 72 for step in range(73))
    ]
    scale, axis = {"domain": [-extent, extent], "nice": False}, {"grid": False, "tickCount": 5}
    place = {
        "x": quantity("i", "in-phase / √P", scale=scale, axis=axis),
        "y": quantity("q", "quadrature / √P", scale=scale, axis=axis),
    }
    guide = {"type": "line", "color": GUIDE, "strokeWidth": 0.6, "opacity": 0.5, "tooltip": None}
    hints = [category("bits", "label"), category("ring", "ring")]
    closest = min(abs(a - b) for a, b in combinations(shape.points.tolist(), 2))
    dot_px = 11 if few else min(max(closest / extent * side_px / 2, 14), 22)
    font_px = 13 if few else 0.62 * dot_px
    dots = {"type": "circle", "size": dot_px**2, "opacity": 1}
    text = {"type": "text", "dy": -14 if few else 0.5, "fontSize": font_px}
    layers = [
        layer(circles, guide, detail=category("r"), order=quantity("angle"), **place),
        layer(points, dots, color=category("colour", scale=None), tooltip=hints, **place),
        layer(
            points,
            text,
            text=category("bits" if few else "integer"),
            color=category("ink", scale=None),
            tooltip=hints,
            **place,
        ),
    ]
    if not few:
        layers[1]["params"] = [{"name": "zoom", "select": "interval", "bind": "scales"}]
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
