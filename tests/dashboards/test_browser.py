from urllib.parse import parse_qs, urlsplit

import pytest

from atlas.model.grid import Grid
from benchmarks.browser import dashboard_page, find_chromium, settle
from tests.support import answer, copy_from_bundled, unavailable


@pytest.fixture(autouse=True)
def _chromium():
    if not find_chromium():
        unavailable("Chromium")


def test_a_map_cell_opens_its_design_and_an_upload_is_compared():
    with dashboard_page() as page:
        hosts = set()
        page.on("request", lambda request: hosts.add(urlsplit(request.url).hostname))
        page.goto("/map?M=32")
        settle(page)
        chart = page.get_by_test_id("stVegaLiteChart").bounding_box()
        page.mouse.click(chart["x"] + 0.6 * chart["width"], chart["y"] + 0.2 * chart["height"])
        page.get_by_text("Stored in the atlas").wait_for()
        settle(page)
        query = {name: value for name, (value,) in parse_qs(urlsplit(page.url).query).items()}
        best = answer("best -M {M} -P {P} -L {L}".format(**query))
        assert (best["order"], best["power_dbm"] > -1, best["length_km"] > 7000) == (32, True, True)
        assert page.get_by_test_id("stMetricValue").first.inner_text() == f"{best['sep']:.4e}"

        page.goto("/inspect?view=compare")
        upload = {"name": "mine.csv", "mimeType": "text/csv", "buffer": b"1,0\n0,1\n-1,0\n0,-1"}
        page.locator("input[type=file]").set_input_files(upload)
        page.get_by_text("The atlas's best").wait_for()
        page.reload()
        page.locator("input[type=file]").set_input_files(upload | {"buffer": b"1,0\n0,**x**"})
        assert "line 2: '**x**' is not a number" in page.get_by_test_id("stAlert").inner_text()
    assert hosts <= {"127.0.0.1", None}


def test_coverage_follows_a_writer(tmp_path, monkeypatch):
    db = copy_from_bundled(tmp_path / "a.db", Grid.parse((4,), "0", "7000"))
    later = copy_from_bundled(tmp_path / "b.db", Grid.parse((4,), "1:8:0.5", "7000"))
    monkeypatch.setenv("APSK_ATLAS_DB", str(db))
    with dashboard_page() as page:
        page.goto("/coverage")
        points = page.get_by_test_id("stMetricValue").first
        assert points.inner_text() == "1"
        answer("merge", later)
        points.get_by_text("16", exact=True).wait_for(timeout=30_000)
