from pathlib import Path

import pytest

from tests.commands import run, write_config
from tests.daemon.rig import running

PLAN = """
- {target: jupiter, start: 2026-01-03T00:25, end: "1:10"}
- {target: hamal, start: "01:15", duration: 20m}
- {target: capella, duration: 60}
- {target: park}
"""
REAL_PORT = "mount: {port: ./no-such-port, dialect: onstep}\nlimits: {past_meridian_deg: 2}"


def test_a_plan_is_rehearsed_without_opening_the_port():
    write_config(rest=REAL_PORT)
    Path("night.yaml").write_text(PLAN.replace("20m", "5m"))
    result = run("rehearse", "night.yaml", "--json", "--plot", "night.png")
    assert result.code == 0, result.err
    events = [(row["event"], row["target"]) for row in result.rows if row["event"] not in ("stop", "idle")]
    assert events == [
        *((event, "Jupiter") for event in ("slew", "track", "flip", "track")),
        *((event, name) for name in ("Hamal", "Capella") for event in ("slew", "track")),
        ("park", None),
    ]
    assert all(row["error_arcsec"] < 0.5 for row in result.rows if row["event"] == "track")
    assert Path("night.png").stat().st_size > 10_000


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "code", "shown"),
    [
        ("sirius --at 2026-01-03T02:30", 0, "stop at the lower altitude limit"),
        ("sirius --at 2026-01-03T03:00 --duration 2h", 3, "has reached the lower altitude limit"),
        ("jupiter --at 2026-01-02T18:00 --duration 20m", 0, "wait"),
        ("jupiter --at 2026-01-02T12:00 --duration 1h", 3, "below your horizon"),
        ("vega --at 2026-01-03T07:30 --duration 20m", 0, "sunrise"),
        ("sun --duration 1h", 3, "solar filter"),
        ("sirus", 2, "Sirius"),
    ],
)
def test_one_target(words, code, shown):
    write_config(rest=REAL_PORT)
    result = run("rehearse", *words.split())
    assert result.code == code
    assert shown in result.out + result.err


def test_an_unwind_is_shown():
    write_config(rest="mount: {type: altaz}\nlimits: {azimuth_range_deg: [-185, 185]}")
    assert "unwind" in run("rehearse", "jupiter", "--at", "2026-01-03T00:20", "--duration", "40m").out


def test_the_same_plan_runs_for_real_and_goes_on_past_a_slot_that_fails():
    write_config()
    Path("night.yaml").write_text(
        "- {target: canopus, duration: 5}\n- {target: capella, duration: 5}\n- target: park\n"
    )
    own = run("track", "night.yaml", "--at", "2026-01-03T00:00", "--speed", "max", "--json")
    run("unpark")
    with running() as daemon:
        write_config(rest=f"daemon: {{listen: '{daemon.addresses['web']}'}}")
        remote = run("track", "night.yaml", "--json")
    for result in (own, remote):
        assert (result.code, result.rows[-1]["state"]) == (3, "parked")
        assert ("tracking", "Capella") in {(row["state"], row["target"]) for row in result.rows}
        assert "canopus: Canopus is" in result.err


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        (
            "- {target: moon, start: 2026-01-02T22:00}\n- {target: mars, start: 2026-01-02T21:00}",
            "line 2: start is before",
        ),
        ("- {target: moon, duraton: 5}", "Did you mean duration"),
        ("- {target: moon, start: '25:00'}", "not a time"),
    ],
)
def test_a_bad_plan(plan, message):
    Path("night.yaml").write_text(plan)
    result = run("rehearse", "night.yaml")
    assert result.code == 2
    assert message in result.err


def test_slots_that_overlap_are_not_moved_to_the_next_night():
    Path("night.yaml").write_text(PLAN.replace('"01:15"', '"01:05"'))
    result = run("rehearse", "night.yaml")
    assert (result.code, "Put the plan in order" in result.err) == (2, True)


def test_a_plan_on_the_simulator_jumps_to_its_start_and_minds_a_parked_mount():
    write_config()
    Path("night.yaml").write_text("- {target: capella, start: 2026-01-03T00:00, duration: 1m}\n- target: park\n")
    Path("park.yaml").write_text("- target: park\n")
    first, again, parking = (
        run("track", name, "--at", "2025-06-01T00:00", "--speed", "max")
        for name in ("night.yaml",) * 2 + ("park.yaml",)
    )
    assert (first.code, "jumps to 2026-01-03" in first.err) == (0, True)
    assert (again.code, "unpark" in again.err, parking.code) == (3, True, 0)


def test_events_are_in_order_on_the_night_when_the_clocks_go_back():
    write_config(52.5, 13.4, timezone="Europe/Berlin")
    Path("plan.yaml").write_text("- {target: m45, start: 2027-10-31T02:50+02:00, duration: 15m}")
    rows = run("rehearse", "plan.yaml", "--json").rows
    assert [row["event"] for row in rows] == ["slew", "track", "stop"]
