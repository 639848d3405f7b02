"""A motor board behind the daemon's ports, and in a rehearsal."""

from pathlib import Path

import pytest
from alpaca.telescope import GuideDirections, TelescopeAxes

from tests.commands import run, write_config
from tests.daemon.test_alpaca import after, connected, slew
from tests.daemon.test_apps import lx200_goto, stellarium_goto
from tests.peers import eventually

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("kind", ["german", "altaz"])
def test_each_kind_of_app_drives_it(kind):
    with connected(personality="skywatcher", kind=kind) as (daemon, scope), daemon.connect("stellarium") as app:
        scope.Tracking = True
        slew(scope, 2, 30)
        before = after(daemon, 5).dec_deg
        scope.PulseGuide(GuideDirections.guideNorth, 2000)
        eventually(lambda: not scope.IsPulseGuiding)
        assert (after(daemon, 5).dec_deg - before) * 3600 == pytest.approx(15, abs=2)
        scope.MoveAxis(TelescopeAxes.axisSecondary, 0.5)
        eventually(lambda: abs(daemon.status.dec_deg - 30) > 0.5)
        scope.MoveAxis(TelescopeAxes.axisSecondary, 0)
        eventually(lambda: not scope.Slewing)
        app.sendall(stellarium_goto(daemon.lst_deg % 360 - 40, 50))
        eventually(lambda: daemon.status.state == "tracking" and abs(daemon.status.dec_deg - 50) < 0.5)
        assert lx200_goto(daemon, (daemon.lst_deg + 30) % 360, 20) == "0"
        eventually(lambda: daemon.status.state == "tracking" and abs(daemon.status.dec_deg - 20) < 0.01)


def test_a_rehearsal_needs_neither_the_port_nor_the_first_move():
    write_config(rest="mount: {port: ./no-such-port, dialect: skywatcher, type: altaz}")
    Path("night.yaml").write_text("- {target: jupiter, start: 2026-01-03T00:25, duration: 2m}\n- {target: park}")
    result = run("rehearse", "night.yaml", "--json")
    assert result.code == 0, result.err
    assert [row["error_arcsec"] < 0.5 for row in result.rows if row["event"] == "track"] == [True]
