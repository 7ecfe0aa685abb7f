"""Widgets whose values live in the URL, so that a link reproduces the view.

A value that the URL lacks comes from the page before, and else from its default.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import streamlit as st

from atlas import Link
from atlas.model.design import FLOOR, Objective

from . import data
from .text import plain

Value = TypeVar("Value")

_FIBRE = {
    "gamma_per_w_km": ("γ (1/W/km)", "1.2"),
    "loss_db_per_km": ("Loss (dB/km)", "0.251"),
    "n_sp": ("Spontaneous emission factor", "1.41"),
    "bandwidth_ghz": ("Bandwidth (GHz)", "42.7"),
    "wavelength_nm": ("Wavelength (nm)", "1548.5"),
}
OBJECTIVES: dict[Objective, str] = {"sep": "SEP", "bep": "BEP"}


class Scope(NamedTuple):
    """What most pages are about. `asked` has the keywords for the query API."""

    order: int
    objective: Objective
    link: Link
    fibre: dict[str, float]

    @property
    def asked(self) -> dict[str, Any]:
        return {"order": self.order, "objective": self.objective, "link": self.link}


def scope(with_order: bool = True) -> tuple[Scope, Any]:
    """The sidebar's common controls, and a place among them for the page's own."""
    top, own, bottom = (st.sidebar.container() for _ in range(3))
    with bottom, st.expander("Fibre", expanded=any(_text(name) for name in _FIBRE)):
        st.caption("Empty fields take the paper's values.")
        given = {
            name: number(name, label, None, placeholder=usual, format="%g")
            for name, (label, usual) in _FIBRE.items()
        }
    fibre = {name: value for name, value in given.items() if value is not None}
    link = Link.from_datasheet(**fibre)
    orders = data.orders(link=link)
    with top:
        order = 16 if 16 in orders else orders[-1]
        if with_order:
            order = choice("M", "Order M", {each: str(each) for each in orders}, order)
        objective = choice("objective", "Best by", OBJECTIVES, "sep")
    return Scope(order, objective, link, fibre), own


def usual_point(chosen: Scope) -> tuple[float, float]:
    """The stored point nearest to the paper's example."""
    rows = data.ask("plane", **chosen.asked).rows
    power, length = min(rows, key=lambda row: (abs(row[1] - 5500), abs(row[0] + 2)))[:2]
    return power, length


def point(chosen: Scope) -> dict[str, float]:
    power, length = usual_point(chosen)
    return {
        "power_dbm": required("P", "Launch power P (dBm)", power, step=0.5, format="%g"),
        "length_km": required("L", "Length L (km)", length, step=250.0, format="%g"),
    }


def target(objective: Objective) -> float:
    label = f"Target {OBJECTIVES[objective]}"
    return required("target", label, 3.8e-3, (FLOOR, 0.999), step=1e-3, format="%.2e")


def choice(
    name: str, label: str, options: Mapping[Value, str], default: Value, menu: bool = False
) -> Value:
    by_text = {str(option): option for option in options}
    value = _bind(name, by_text.__getitem__, default, f"one of {', '.join(by_text)}")
    shown: dict[str, Any] = {"format_func": options.__getitem__, **_hooks(name)}
    if menu:
        st.selectbox(label, list(options), **shown)
    else:
        st.radio(label, list(options), horizontal=True, **shown)
    return value


def stored_value(name: str, label: str, values: Sequence[float], default: float) -> float:
    """A slider over the stored values; a link's value snaps to the nearest."""

    def nearest(text: str) -> float:
        wanted = _number(text, (-1e9, 1e9))
        return min(values, key=lambda value: abs(value - wanted))

    value = _bind(name, nearest, default, "a number")
    if len(values) > 1:
        st.select_slider(label, values, format_func=lambda each: f"{each:.6g}", **_hooks(name))
    else:
        st.caption(f"{label}: only {value:g} is stored")
    return value


def required(
    name: str, label: str, default: float, limits: tuple[float, float] = (-1e9, 1e9), **look: Any
) -> float:
    value = number(name, label, default, limits, **look)
    return default if value is None else value


def number(
    name: str,
    label: str,
    default: float | None,
    limits: tuple[float, float] = (-1e9, 1e9),
    **look: Any,
) -> float | None:
    wanted = f"a number from {limits[0]:g} to {limits[1]:g}"
    value = _bind(name, lambda text: _number(text, limits), default, wanted)
    st.number_input(label, limits[0], limits[1], value=None, **look, **_hooks(name))
    return value


def _number(text: str, limits: tuple[float, float]) -> float:
    value = float(text)
    if not (math.isfinite(value) and limits[0] <= value <= limits[1]):
        raise ValueError(text)
    return value


def _text(name: str) -> str | None:
    return st.query_params.get(name) or st.session_state.get(f"kept_{name}")


def _bind(name: str, parse: Callable[[str], Value], default: Value, wanted: str) -> Value:
    text, value = _text(name), default
    if text is not None:
        try:
            value = parse(text)
        except (KeyError, ValueError):
            st.warning(plain(f"The link has {name} = {text[:40]}, but it must be {wanted}."))
    st.session_state[f"widget_{name}"] = value
    _keep(name, value)
    return value


def _keep(name: str, value: object) -> None:
    text = None if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)
    st.session_state[f"kept_{name}"] = text
    if text is None:
        st.query_params.pop(name, None)
    elif st.query_params.get(name) != text:
        st.query_params[name] = text


def _hooks(name: str) -> dict[str, Any]:
    key = f"widget_{name}"
    return {"key": key, "on_change": lambda: _keep(name, st.session_state[key])}
