import shlex

import pytest
import streamlit as st
from streamlit.testing.v1 import AppTest

from atlas.model.grid import Grid
from atlas.store.writer import Writer
from dashboards.maps import cells
from tests.support import ROOT, answer, copy_from_bundled

PAGES = ("look_up", "plane_map", "curves", "inspection", "plan", "coverage")


@pytest.fixture(autouse=True)
def _no_connections_left():
    yield
    st.cache_resource.clear()


def opened(page, **query):
    call = "lambda: plane_map.show(None)" if page == "plane_map" else f"{page}.show"
    script = f"from dashboards.shell import guarded, {page}\nguarded({call})"
    app = AppTest.from_string(script, default_timeout=120)
    app.query_params.update({name: str(value) for name, value in query.items()})
    assert not app.run().exception
    return app


def messages(app):
    return " ".join(box.value for box in [*app.warning, *app.error, *app.info]).replace("\\", "")


def test_the_first_page_is_useful_before_any_click():
    app = AppTest.from_file(str(ROOT / "dashboards" / "app.py"), default_timeout=120).run()
    best = answer("best -M 16 -P -2 -L 5500")
    assert [metric.value for metric in app.metric][:2] == [f"{best[n]:.4e}" for n in ("sep", "bep")]
    assert app.metric[2].value.endswith("dB")
    assert len(app.get("download_button")) == 5


def test_the_url_and_the_shown_command_reproduce_the_view():
    app = opened("look_up", M=32, P=1.3, L=4321, objective="bep", n_sp=1.6)
    app.number_input(key="widget_P").set_value(0.7).run()
    command = shlex.split(app.code[0].value)
    document = answer(*command[1:])
    assert (document["power_dbm"], document["link"]["n_sp"]) == (0.7, 1.6)
    assert app.metric[1].value == f"{document['bep']:.4e}"
    query = {name: "".join(value) for name, value in app.query_params.items()}
    assert opened("look_up", **query).code[0].value == app.code[0].value


@pytest.mark.parametrize(
    ("page", "query", "heading"),
    [
        *(("plane_map", {"colour": c}, "of the best 16") for c in ("sep", "bep", "count", "rings")),
        ("plane_map", {"colour": "gain", "M": 8}, "Gain over QAM"),
        ("curves", {"L": 5480}, "at 5500 km"),
        ("curves", {"along": "L", "M": 32, "objective": "bep"}, "BEP of 32 points at -2 dBm"),
        *(
            ("inspection", {"view": v, "M": 8}, "Inspect")
            for v in ("scatter", "regions", "transitions")
        ),
        ("coverage", {}, "Coverage"),
    ],
)
def test_each_view_draws(page, query, heading):
    app = opened(page, **query)
    assert heading in app.subheader[0].value
    assert not messages(app)


def test_the_simulation_shows_its_interval_beside_the_exact_rate():
    row = opened("inspection", view="simulation", P=-8).dataframe[0].value.iloc[0]
    low, high = map(float, row["95% interval"].split(" to "))
    assert 0.95 * low < float(row["exact"]) < 1.05 * high


def test_the_plan_gives_the_commands_reach():
    table = opened("plan", target=1e-3, limit=0).dataframe[0].value.set_index("order")
    assert (
        table["reach (km)"]["16"] == f"{answer('reach -M 16 -P 0 --target 1e-3')['length_km']:,.0f}"
    )


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ({"M": 12}, "one of 4, 8, 16, 32, 64"),
        ({"P": "nan"}, "must be a number"),
        ({"P": 40}, "-15 to 10 dBm"),
        ({"L": -3}, "above zero"),
        ({"gamma_per_w_km": 0}, "nothing for this fibre"),
    ],
)
def test_a_bad_link_gets_a_message(query, message):
    assert message in messages(opened("look_up", **query))


def test_text_from_a_link_is_not_markdown():
    assert r"\!\[x\]\(y\)" in opened("look_up", objective="![x](y)").warning[0].value


@pytest.mark.parametrize("page", PAGES)
def test_missing_empty_and_partial_atlases(page, tmp_path, monkeypatch):
    monkeypatch.setenv("APSK_ATLAS_DB", str(db := tmp_path / "a.db"))
    assert "no atlas at" in messages(opened(page))
    Writer(db).close()
    assert "populate" in messages(opened(page))
    copy_from_bundled(db, Grid.parse((8,), "10", "1000"))
    assert not messages(opened(page))
    copy_from_bundled(db, Grid.parse((4, 8), "-9,-8", "9000"))
    assert not messages(opened(page))


def test_cells_that_are_not_stored_are_marked():
    plane = [{"power_dbm": 0.0, "length_km": 1000.0}, {"power_dbm": 1.0, "length_km": 3000.0}]
    assert ["missing" in cell for cell in cells(plane)] == [False, True, True, False]
