"""Plan: what a target error rate allows."""

from typing import Any

import streamlit as st

from atlas import NotCoveredError
from atlas.plots.curves import ring_name

from .. import controls, data
from ..charts import category
from ..maps import Record, cells, heat_map
from ..text import rate


def show() -> None:
    chosen, sidebar = controls.scope(with_order=False)
    orders = data.orders(link=chosen.link)
    highest_dbm = data.ask("axes", order=chosen.order, link=chosen.link)[0][-1]
    with sidebar:
        target = controls.target(chosen.objective)
        usual = min(controls.usual_point(chosen)[0] + 2, highest_dbm)
        limit = controls.required("limit", "Power limit (dBm)", usual, step=0.5, format="%g")
    objective = controls.OBJECTIVES[chosen.objective]
    st.subheader(f"Planning for {objective} ≤ {target:.2e}", anchor=False)
    st.caption(f"The reach of each order with at most {limit:g} dBm.")
    table = st.container(height=28 * len(orders) + 46, border=False)
    st.caption(
        "The highest order that meets the target. Grey: no stored order does. ×: not stored."
    )
    colour = {
        "field": "value",
        "type": "ordinal",
        "title": "order M",
        "scale": {"domain": orders, "scheme": "viridis"},
    }
    rows = cells(_highest_orders(chosen, orders, target))
    st.vega_lite_chart(heat_map(rows, colour, [category("value", "order")]), height=420)
    with table, st.spinner("Finding each order's reach…"):
        reaches = [_reach(chosen._replace(order=order), limit, target) for order in orders]
    table.dataframe(reaches, hide_index=True, row_height=28)


def _highest_orders(chosen: controls.Scope, orders: list[int], target: float) -> list[Record]:
    highest: dict[tuple[float, float], int | None] = {}
    for order in orders:
        for row in data.ask("plane", **chosen._replace(order=order).asked).to_records():
            place = row["power_dbm"], row["length_km"]
            highest[place] = order if row[chosen.objective] <= target else highest.get(place)
    return [{"power_dbm": p, "length_km": km, "value": m} for (p, km), m in highest.items()]


def _reach(chosen: controls.Scope, limit_dbm: float, target: float) -> dict[str, Any]:
    names = ("order", "reach (km)", "power (dBm)", controls.OBJECTIVES[chosen.objective], "rings")
    try:
        answer = data.ask("reach", **chosen.asked, max_power_dbm=limit_dbm, target=target)
    except NotCoveredError:
        return dict(
            zip(names, (str(chosen.order), "not met in this atlas", "", "", ""), strict=True)
        )
    design = answer.design
    values = (
        str(chosen.order),
        f"{design.length_km:,.0f}{' or more' * answer.limited_by_coverage}",
        f"{design.power_dbm:g}",
        rate(design, chosen.objective),
        ring_name(design.rings),
    )
    return dict(zip(names, values, strict=True))
