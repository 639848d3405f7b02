"""A restart, a sync or a polar adjustment drops just what it makes false; and what the camera sees moves the limits."""

from dataclasses import replace

import pytest

from mountctl.control import orders
from mountctl.errors import SafetyError
from mountctl.pointing.model.solution import read_solution
from mountctl.routines.modelling import ModelRun
from mountctl.routines.polar import PolarAlignment
from mountctl.simulator.flaws import Flaws
from tests.campaign.camera import give_a_finder
from tests.support import Bench

CROOKED = Flaws(axis_high_arcmin=25, axis_east_arcmin=-40, cone_arcmin=12)


def with_camera(bench):
    give_a_finder(bench)
    return bench


def modelled():
    bench = with_camera(Bench(hardware={"flaws": CROOKED}))
    bench.see_through(ModelRun(bench.controller, 8))
    return bench


def add_a_true_point(bench, ha_deg, dec_deg):
    bench.on_target(ha_deg, dec_deg)
    ra, dec = bench.mount.true_radec()
    orders.sync(
        bench.controller, bench.star(bench.controller.rig.sidereal.at(bench.clock.now()) - ra, dec), add_point=True
    )


def test_a_point_after_a_restart_finds_the_zero_points_and_keeps_the_geometry():
    bench = modelled()
    before = bench.store.solution().terms_arcsec
    bench.power_cycle()
    bench.run(10)
    bench.mount.firmware.drive.index = [0.5, -0.3]  # aligned again, roughly
    bench.run(5)
    orders.restore(bench.controller)
    add_a_true_point(bench, 30, 20)
    after = bench.store.solution()
    assert after.points == 9
    assert after.rms_arcsec < 10
    assert after.terms_arcsec["CH"] == pytest.approx(before["CH"], abs=10)
    assert after.terms_arcsec["IH"] - before["IH"] == pytest.approx(-1800, abs=20)


@pytest.mark.parametrize("is_adjusted", [True, False])
def test_a_polar_adjustment_drops_the_tilt_alone(is_adjusted):
    bench = modelled()
    before = bench.store.solution().terms_arcsec
    if is_adjusted:
        bench.mount.hardware = replace(bench.mount.hardware, flaws=Flaws(cone_arcmin=12))
    bench.see_through(PolarAlignment(bench.controller, once=True))
    after = bench.store.solution().terms_arcsec
    assert before.keys() - after.keys() == ({"ME", "MA"} if is_adjusted else set())
    assert after["CH"] == before["CH"]


def test_a_model_that_is_replaced_is_kept():
    bench = modelled()
    before = bench.store.solution()
    add_a_true_point(bench, 30, 20)
    kept = [read_solution(path) for path in bench.store.model_file.parent.glob("*.model.old*.json")]
    assert kept == [before]


@pytest.mark.parametrize(("nudge_s", "is_taken"), [(1, True), (8, False)])
def test_a_star_that_has_been_nudged_far_away_is_no_point(nudge_s, is_taken):
    bench = Bench().on_target(30, 10)
    orders.move(bench.controller, 1, 2, "test", nudge_s)
    bench.run(20)
    if is_taken:
        orders.add_centred_point(bench.controller)
    else:
        with pytest.raises(SafetyError, match="--force"):
            orders.add_centred_point(bench.controller)
    assert (bench.store.solution() is not None) == is_taken


@pytest.mark.parametrize("slip_deg", [-4, 4])
def test_what_the_camera_measures_moves_the_pier_limit(slip_deg):
    bench = with_camera(Bench(past_meridian_deg=3, hardware={"start_deg": (160, 170)}))
    bench.mount.firmware.drive.index[0] += slip_deg
    bench.restart_process()
    with_camera(bench).on_target(-6, 10, hold=True)
    bench.run(3600, until="flipping")
    assert bench.run(2400, until="tracking")[-1].true_error_arcsec < 90
    assert bench.past_meridian_deg < 3.3


def test_it_holds_for_the_next_process_until_a_sync():
    bench = Bench(hardware={"start_deg": (30, 0)})
    bench.mount.firmware.drive.index[1] += 4
    bench.restart_process()
    with_camera(bench).on_target(30, 0, centre=True)
    bench.restart_process()
    with pytest.raises(SafetyError):
        bench.track(bench.star(20, -30.5))  # at 12° by the mount, and 8° in truth
    orders.sync(bench.controller, bench.star(*bench.mount.true_axes()))
    assert bench.on_target(20, -30.5).mount.true_azalt()[1] == pytest.approx(12.3, abs=0.3)
