"""Curves: error rates and radii along one axis of the plane."""

import streamlit as st

from atlas.model.design import FLOOR
from atlas.plots.curves import REFERENCE_CURVES, ring_name
from atlas.query.curves import cut

from .. import controls, data
from ..charts import LENGTH_TITLE, POWER_TITLE, radii_chart, rate_curves


def show() -> None:
    chosen, sidebar = controls.scope()
    powers, lengths = data.ask("axes", order=chosen.order, link=chosen.link)
    usual_power, usual_length = controls.usual_point(chosen)
    with sidebar:
        if controls.choice("along", "Against", {"P": "Power", "L": "Length"}, "P") == "P":
            value = controls.stored_value("L", "Length L (km)", lengths, usual_length)
            fixed, along, x_title, where = "length_km", "power_dbm", POWER_TITLE, f"{value:g} km"
        else:
            value = controls.stored_value("P", "Launch power P (dBm)", powers, usual_power)
            fixed, along, x_title, where = "power_dbm", "length_km", LENGTH_TITLE, f"{value:g} dBm"
    plane = data.ask("plane", **chosen.asked).to_records()
    records = cut(plane, chosen.order, chosen.objective, chosen.link, fixed, value)
    objective = controls.OBJECTIVES[chosen.objective]
    st.subheader(f"{objective} of {chosen.order} points at {where}", anchor=False)
    st.caption(
        "Dots mark where the best ring vector changes; hover to read one. A curve ends at the "
        "floor of 1e-12. AWGN means no nonlinearity and ML detection; the rest are two-stage."
    )
    lines = [
        {"x": row[along], "rate": row[column] if row[column] > FLOOR else None, "curve": name}
        for column, name in {"optimum": "best APSK", **REFERENCE_CURVES}.items()
        for row in records
        if row[column] is not None
    ]
    changes = [
        {"x": row[along], "rate": row["optimum"], "rings": ring_name(row["rings"])}
        for before, row in zip([None, *records], records, strict=False)
        if row["optimum"] > FLOOR and (before is None or before["rings"] != row["rings"])
    ]
    st.vega_lite_chart(rate_curves(lines, changes, x_title, objective), height=440)
    st.caption("The best design's radii. A ring that leaves the others behind is being sacrificed.")
    radii = [
        {"x": row[along], "radius": radius, "size": size}
        for row in records
        for radius, size in zip(row["relative_radii"], row["rings"], strict=True)
    ]
    st.vega_lite_chart(radii_chart(radii, x_title), height=380)
