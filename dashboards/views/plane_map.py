"""Map: the (P, L) plane in colour."""

import math
from typing import Any

import streamlit as st

from atlas.model.design import format_rate
from atlas.plots.curves import ring_name
from atlas.plots.style import COLOURS

from .. import controls, data
from ..charts import Spec, category, quantity
from ..maps import Record, cells, contour_layers, heat_map

_QUANTITIES = {
    "sep": "SEP",
    "bep": "BEP",
    "count": "Ring count",
    "rings": "Ring vector",
    "gain": "Gain over QAM",
}
_MAX_LEGEND = 2 * len(COLOURS)
_PALE_COLOURS = ("#9cc9e3", "#f2b78c", "#93d9c5", "#ebc7db", "#f0e442", "#004466")


def show(look_up_page: Any) -> None:
    chosen, sidebar = controls.scope()
    with sidebar:
        shown = controls.choice("colour", "Colour by", _QUANTITIES, "sep", menu=True)
        target = controls.target(chosen.objective)
    plane = data.ask("plane", **chosen.asked).to_records()
    objective = controls.OBJECTIVES[chosen.objective]
    st.subheader(f"{_QUANTITIES[shown]} of the best {chosen.order}-APSK", anchor=False)
    grey = "no comparison within the atlas" if shown == "gain" else "under the floor of 1e-12"
    st.caption(
        f"Click a cell to open its design. Line: {objective} = {target:.2e}. Grey: {grey}. "
        f"×: not stored.{' Gains are interpolated on the grid.' * (shown == 'gain')}"
    )
    rows = cells([_described(row, shown) for row in plane])
    hints = [category("name", "rings"), category("SEP", "SEP"), category("BEP", "BEP")]
    hints += [quantity("value", "gain (dB)", format=".1f")] * (shown == "gain")
    spec = heat_map(rows, _colour(shown, rows), hints, clickable=True)
    spec["layer"] += contour_layers(plane, chosen.objective, target)
    event: Any = st.vega_lite_chart(spec, height=560, on_select="rerun", key="map")
    for cell in event["selection"].get("cell") or ():
        place = {"P": f"{cell['power_dbm']:.12g}", "L": f"{cell['length_km']:.12g}"}
        st.switch_page(look_up_page, query_params=place)


def _described(row: Record, shown: str) -> Record:
    name = ring_name(row["rings"])
    values = {
        "sep": math.log10(row["sep"]),
        "bep": math.log10(row["bep"]),
        "count": len(row["rings"]),
        "rings": name,
        "gain": row["gain_db"],
    }
    return row | {
        "name": name,
        "SEP": format_rate(row["sep"], row["below_floor"]),
        "BEP": format_rate(row["bep"], row["below_floor"]),
        "value": None if row["below_floor"] and shown != "gain" else values[shown],
    }


def _colour(shown: str, rows: list[Record]) -> Spec:
    if shown == "rings":
        names = list(dict.fromkeys(row["value"] for row in rows if row.get("value")))
        scale = {"domain": names, "range": [*COLOURS, *_PALE_COLOURS]}
        if len(names) > _MAX_LEGEND:
            st.caption(f"Colours repeat among the {len(names)} ring vectors; hover to read one.")
        return category(
            "value", "rings", scale=scale, legend={} if len(names) <= _MAX_LEGEND else None
        )
    legend: Spec = {"gradientLength": 380}
    if shown in controls.OBJECTIVES:
        legend |= {"labelExpr": "format(pow(10, datum.value), '.0e')", "tickMinStep": 1}
    title = {"count": "rings", "gain": "dB"}.get(shown, _QUANTITIES[shown])
    return quantity("value", title, scale={"scheme": "viridis", "zero": False}, legend=legend)
