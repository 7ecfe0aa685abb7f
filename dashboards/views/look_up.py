"""Look-up: the best design at one operating point."""

from typing import Any

import streamlit as st

from atlas import Design, NotCoveredError
from atlas.formats.write import NORMALISATION, WRITERS, file_name, to_bytes
from atlas.model.constellation import SQUARE_QAM_ORDERS
from atlas.plots.curves import ring_name

from .. import controls, data
from ..charts import show_constellation
from ..text import matching_command, plain, rate

_SOURCES = {
    "stored": "Stored in the atlas at this point",
    "adapted": "Adapted from the grid points around, and evaluated exactly here",
}


def show() -> None:
    chosen, sidebar = controls.scope()
    with sidebar:
        point = controls.point(chosen)
    design, *runners_up = data.ask("top", **chosen.asked, **point)
    where = f"{design.power_dbm:g} dBm over {design.length_km:g} km"
    st.subheader(f"{ring_name(design.rings)}-APSK at {where}", anchor=False)
    search = f". The search was {design.search.describe()}" if design.search else ""
    st.caption(f"{_SOURCES[design.source]}{search}.")
    with st.container(horizontal=True, gap="medium"):
        with st.container(width=535, gap=None):
            show_constellation(design)
            if design.order > 16:
                st.caption("Scroll to zoom; double-click to reset.", text_alignment="center")
        with st.container():
            sep, bep, gain = st.columns(3)
            sep.metric("SEP", rate(design, "sep"), help="Symbol errors, two-stage detector.")
            bep.metric("BEP", rate(design, "bep"), help=_bound_note(design))
            _ring_table(design)
            _runners_up(runners_up)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(f"Download, in label order at {NORMALISATION}:", width="content")
        for suffix in WRITERS:
            content = to_bytes(design, suffix)
            st.download_button(f".{suffix}", content, file_name(design, suffix), on_click="ignore")
    own_db = "" if data.is_bundled() else ' --db "$APSK_ATLAS_DB"'
    st.code(matching_command(design, chosen.objective, chosen.fibre) + own_db, language="bash")
    value, note = _gain(chosen, point)  # last, as it takes the longest
    gain.metric("Gain over QAM", value, help=note)


def _bound_note(design: Design) -> str:
    if design.bep_over_bound is None:
        return "Under the floor both rates are upper bounds."
    return f"Bit errors: {design.bep_over_bound:.3f} times the bound SEP / log₂ M."


def _gain(chosen: controls.Scope, point: dict[str, float]) -> tuple[str, str]:
    if chosen.order not in SQUARE_QAM_ORDERS:
        return "–", f"There is no square QAM with {chosen.order} points."
    try:
        gain = data.ask("gain_over_qam", **chosen.asked, **point)
    except NotCoveredError as error:
        return "–", plain(error)
    return f"{'≥ ' * gain.limited_by_coverage}{gain.gain_db:.2f} dB", (
        f"With up to this power QAM gets down to {gain.error_rate:.2e}, at "
        f"{gain.qam_power_dbm:.2f} dBm. The best APSK needs {gain.apsk_power_dbm:.2f} dBm for that."
    )


def _ring_table(design: Design) -> None:
    columns: dict[str, Any] = {
        "ring": range(1, len(design.rings) + 1),
        "points": design.rings,
        "radius (√W)": [f"{radius:.6f}" for radius in design.radii_sqrt_w],
        "radius / √P": [f"{radius:.4f}" for radius in design.constellation.radii],
        "offset (rad)": [f"{offset:.4f}" for offset in design.offsets_rad],
    }
    height = 28 * min(len(design.rings), 6) + 38
    st.dataframe(columns, hide_index=True, row_height=28, height=height)


def _runners_up(designs: list[Design]) -> None:
    rows = [
        {
            "runner-up": ring_name(design.rings),
            "SEP": rate(design, "sep"),
            "BEP": rate(design, "bep"),
        }
        for design in designs
    ]
    if rows:
        st.dataframe(rows, hide_index=True, row_height=28)
