from datetime import UTC

from mountctl import Status
from mountctl.cli import display


def test_north_on_the_horizon_is_neither_360_nor_minus_zero(capsys):
    fields = dict.fromkeys(Status._fields) | {"time": 0.0, "state": "idle", "alt_deg": -1e-7, "az_deg": 359.99999}
    assert display.describe(Status(**fields), UTC)["Alt, az"] == "0.000°  0.000°"
    display.show([Status(**fields)], UTC, as_json=False)
    assert "alt   0.00°  az   0.00°" in capsys.readouterr().out
