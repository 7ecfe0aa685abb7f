import pytest

from atlas import Atlas, Constellation, InputError, NotCoveredError, evaluate
from tests.query.test_lookup import OTHER_FIBRE


@pytest.fixture(scope="module")
def bundled():
    with Atlas.open() as opened:
        yield opened


@pytest.mark.parametrize("fibre", [{}, {"link": OTHER_FIBRE}])
@pytest.mark.parametrize(("objective", "target"), [("sep", 1e-4), ("bep", 3.8e-3), ("sep", 1e-12)])
def test_the_least_power_is_tight(bundled, fibre, objective, target):
    asked = {"order": 16, "length_km": 2345, "objective": objective, **fibre}
    found = bundled.min_power(**asked, target=target)
    weaker = bundled.best(**asked, power_dbm=found.design.power_dbm - 0.01)
    assert found.design.error_rate(objective) <= target < weaker.error_rate(objective)
    assert not found.limited_by_coverage


def test_the_least_power_is_the_first_dip_where_the_curve_rises_again(bundled):
    dip, rise = (bundled.best(order=4, power_dbm=p, length_km=7000).sep for p in (-5.5, -5))
    assert dip < rise
    found = bundled.min_power(order=4, length_km=7000, target=(dip + rise) / 2)
    assert -6 < found.design.power_dbm <= -5.5


@pytest.mark.parametrize("limit_dbm", [-3, 1.3])
def test_the_reach_is_tight(bundled, limit_dbm):
    found = bundled.reach(order=16, max_power_dbm=limit_dbm, target=3.8e-3, objective="bep")
    further = {"order": 16, "length_km": found.design.length_km + 1, "objective": "bep"}
    assert found.design.power_dbm <= limit_dbm
    assert found.design.bep <= 3.8e-3 < bundled.best(**further, power_dbm=limit_dbm).bep
    assert not found.limited_by_coverage


def test_the_highest_order(bundled):
    point = {"power_dbm": -2, "length_km": 5500}
    assert bundled.max_order(**point, target=1e-3).design.order == 16
    assert bundled.best(order=32, **point).sep > 1e-3


def test_the_gain_is_at_equal_error_rates(bundled):
    """The prototype found 4.36 dB against 16-QAM's best with uniform radii; free add little."""
    best = bundled.gain_over_qam(order=16, length_km=5500)
    assert best.qam_power_dbm == pytest.approx(-2.8, abs=0.011)
    assert 4.36 <= best.gain_db < 4.5
    assert bundled.gain_over_qam(order=16, length_km=5500, power_dbm=6).gain_db == best.gain_db
    found = bundled.gain_over_qam(order=16, length_km=5500, target=0.05)
    qam = evaluate(Constellation.qam(16), power_dbm=found.qam_power_dbm, length_km=5500)
    apsk = bundled.best(order=16, power_dbm=found.apsk_power_dbm, length_km=5500)
    assert (qam.sep, apsk.sep) == pytest.approx((0.05, 0.05), rel=0.01)
    assert bundled.gain_over_qam(order=4, length_km=7000, power_dbm=-12).gain_db == 0


def test_the_maps_gain_follows_the_exact_one(bundled):
    rows = [row for row in bundled.plane(order=16).to_records() if row["length_km"] == 5500]
    for row in rows[10::10]:
        exact = bundled.gain_over_qam(order=16, length_km=5500, power_dbm=row["power_dbm"])
        assert row["gain_db"] == pytest.approx(exact.gain_db, abs=0.25)


def test_the_edge_of_the_atlas_is_flagged(small_db):
    with Atlas.open(small_db) as stored:
        answers = [
            stored.min_power(order=16, length_km=5600, target=0.1),
            stored.reach(order=16, max_power_dbm=-4, target=0.1),
            stored.max_order(power_dbm=-4, length_km=5500, target=1e-5),
        ]
        assert all(found.limited_by_coverage for found in answers)
        assert (answers[0].design.power_dbm, answers[1].design.length_km) == (-6, 5750)
        with pytest.raises(NotCoveredError, match="The closest is"):
            stored.min_power(order=16, length_km=5500, target=1e-9)
        with pytest.raises(NotCoveredError, match="does not reach"):
            stored.gain_over_qam(order=16, length_km=5500, target=1e-3)
        with pytest.raises(NotCoveredError, match="as low as"):
            stored.reach(order=16, max_power_dbm=-20, target=0.1)
        with pytest.raises(InputError, match="target"):
            stored.max_order(power_dbm=-4, length_km=5500, target=1e-15)
