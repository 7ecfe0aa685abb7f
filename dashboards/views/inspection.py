"""Inspect: what the receiver sees, and a user's constellation beside the atlas's best."""

import streamlit as st

import atlas
from atlas import Design, InputError, Loaded
from atlas.formats.read import load_bytes
from atlas.model.design import Detector, format_rate
from atlas.plots.curves import ring_name
from atlas.plots.pictures import design_figure
from atlas.plots.style import render

from .. import controls, data
from ..charts import show_constellation
from ..text import plain, rate

_VIEWS = {
    "scatter": "Received samples",
    "regions": "Density and regions",
    "transitions": "Transition matrix",
    "simulation": "Simulation",
    "compare": "Compare your own",
}
_NOTES = {
    "scatter": "Simulated symbols, coloured by the ring that was sent.",
    "regions": "Contours lie at 30% and 3% of the peak densities; dark lines bound decisions.",
    "transitions": "Points are indexed ring by ring from the inside; lines separate the rings.",
}
_DETECTORS: dict[Detector, str] = {"ts": "Two-stage", "ml": "ML"}
_SYMBOLS = {10_000: "10⁴", 100_000: "10⁵", 1_000_000: "10⁶"}


def show() -> None:
    chosen, sidebar = controls.scope()
    with sidebar:
        point = controls.point(chosen)
        detector = controls.choice("detector", "Detector", _DETECTORS, "ts")
    st.subheader("Inspect", anchor=False)
    view = controls.choice("view", "Show", _VIEWS, "scatter")
    if view == "compare":
        _compare(chosen, point, detector)
        return
    design = data.ask("best", **chosen.asked, **point)
    if view == "simulation":
        _simulation(design, detector)
    else:
        st.caption(_NOTES[view])
        st.image(_picture(design, view, detector), width=640 if view == "transitions" else 1000)


@st.cache_data(show_spinner="Drawing…", max_entries=40)
def _picture(design: Design, kind: str, detector: Detector) -> bytes:
    return render(design_figure(design, kind, detector), "png")


@st.cache_data(show_spinner="Evaluating…", max_entries=40)
def _figures(design: Design, detector: Detector) -> dict[str, str]:
    if detector == "ts":
        return {"SEP": rate(design, "sep"), "BEP": rate(design, "bep")}
    ml = atlas.evaluate_ml(design.constellation, **design.operating_point)
    return {
        "SEP": format_rate(ml.sep, ml.below_floor),
        "BEP": format_rate(ml.bep, ml.below_floor),
        "MI (bit)": f"{ml.mi_bit:.4f}",
        "GMI (bit)": f"{ml.gmi_bit:.4f}",
    }


@st.cache_data(show_spinner="Simulating…", max_entries=40)
def _simulated(design: Design, detector: Detector, symbols: int) -> atlas.Simulation:
    shape = design.constellation
    return atlas.simulate(shape, **design.operating_point, detector=detector, samples=symbols)


def _simulation(design: Design, detector: Detector) -> None:
    symbols = controls.choice("symbols", "Symbols", _SYMBOLS, 100_000)
    seen, exact = _simulated(design, detector, symbols), _figures(design, detector)
    st.caption(f"{ring_name(design.rings)}-APSK: {seen.describe()[0]}.")
    rows = [
        {
            "rate": name,
            "exact": exact[name],
            "simulated": "no errors seen" if value is None else f"{value:.4e}",
            "95% interval": f"under {high:.3e}" if value is None else f"{low:.3e} to {high:.3e}",
            "errors": errors,
        }
        for name, value, (low, high), errors in (
            ("SEP", seen.sep, seen.sep_interval, seen.symbol_errors),
            ("BEP", seen.bep, seen.bep_interval, seen.bit_errors),
        )
    ]
    st.dataframe(rows, hide_index=True)


def _compare(chosen: controls.Scope, point: dict[str, float], detector: Detector) -> None:
    files = st.file_uploader(
        "CSV or text, JSON, .npy, .mat or .mod; or NAME_X.txt together with NAME_Lbin.mat",
        accept_multiple_files=True,
    )
    if not files:
        return
    loaded = read_upload({file.name: file.getvalue() for file in files})
    own = atlas.evaluate(loaded.constellation, link=chosen.link, **point)
    st.caption(plain(f"Points: {loaded.scaling}. Labels: {loaded.label_source}."))
    left, right = st.columns(2)
    with left:
        _column("Yours", own, detector)
    with right:
        best = data.ask("best", **chosen.asked | {"order": own.order}, **point)
        _column("The atlas's best", best, detector)


def read_upload(files: dict[str, bytes]) -> Loaded:
    names = sorted(files, key=lambda name: name.endswith("_Lbin.mat"))
    if len(names) > 2 or (len(names) == 2 and not names[1].endswith("_Lbin.mat")):
        raise InputError("Upload one file, or a NAME_X.txt together with its NAME_Lbin.mat.")
    labels = (names[1], files[names[1]]) if len(names) == 2 else None
    return load_bytes(names[0], files[names[0]], labels)


def _column(title: str, design: Design, detector: Detector) -> None:
    st.markdown(f"**{title}**: {ring_name(design.rings)}")
    st.dataframe([_figures(design, detector)], hide_index=True)
    show_constellation(design, side_px=400)
