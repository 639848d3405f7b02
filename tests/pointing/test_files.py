"""Horizons and pointing runs: a line is read as it is meant, or is named."""

from pathlib import Path

import pytest

from mountctl import InputError
from mountctl.pointing.geometry import Geometry
from mountctl.pointing.horizon import read_horizon
from mountctl.pointing.model.readers import read_run
from mountctl.pointing.model.tpoint import parse_mod

REST = "\n90,12\n180,10\n270,12\n"
STAR = "01 27 02.8 +82 59 47.5 13 23 59.7 +97 47 25.4 20 53.1\n"
OUR_RUN = (
    "# mountctl pointing run, version 1\n# type: german\n# latitude: 45.5\n"
    "first_axis_deg,second_axis_deg,true_first_deg,true_second_deg\n10.5,20.5,10.6,20.6\n"
)


def saved(text):
    Path("file").write_text(text, encoding="utf-8")
    return Path("file")


@pytest.mark.parametrize(
    "text",
    [
        "Altitude (deg),Azimuth (deg)\n40,0\n12,90\n10,180",
        "Elevation [°]  Bearing [°]\n40 0\n12 90\n10 180",
        "# Alt(deg) Az(deg)\n40 0\n12 90\n10 180",
        "az,alt,comment\n0,40,roof\n90,12,2 big trees\n180,10,",
        "what;alt;az\nroof;40,0;0\ntree;12;90\n;10;180",
        "0,40,the roof\n90,12\n180,10",
        "0 40 roof at 3 m\n90 deg 12 deg\n180 10",
        "Garden 2026-03-01\n0 40\n90 12\n180 10",
        "AltDeg,AzDeg\n40,0\n12,90\n10,180",
        "180 10\n90 12\n0 40",
        "90 12\n0 40\n270 5\n180 10",
        "90 12\n270 5\n0 40\n180 10",
    ],
)
def test_a_horizon_is_read_as_it_says(text, caplog):
    horizon = read_horizon(saved(text))
    assert [horizon.at(az) for az in (0, 90, 180)] == [40, 12, 10]
    assert not caplog.text


@pytest.mark.parametrize(
    "first", ["N,40", "O 40", "'0,40", "north 40", "roof,0,40", "O,4O", "~0 40", "0,40,5", "#REF!,40"]
)
def test_a_first_row_is_never_taken_for_a_title(first):
    with pytest.raises(InputError, match="line 1"):
        read_horizon(saved(first + REST))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("az (rad),alt (rad)\n0,0.5\n3,0.2", "'rad' in the header"),
        ("zenith,az\n50,0\n80,60", "'zenith,az' is not understood"),
        ("az,alt (%)" + REST, "'%' in the header"),
        ("Azimuth from south" + REST, "'from south' is not understood"),
        ("0;10,5\n90,5\n180;12", "line 2: is this one number or two"),
        ("0 90\n170 90\n170 60\n100 60\n100 5\n240 5\n240 90\n360 90", "line 4: the outline doubles back"),
        ("0 5\n100 5\n99 60\n120 60\n121 5\n300 5", "line 3: the outline doubles back"),
        ('["12", "34"]', "pairs"),
    ],
)
def test_a_doubtful_horizon_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read_horizon(saved(text))


@pytest.mark.parametrize(
    "title", ["Horizon 2", "Seen from pier 2 of the garden", "Altitude by azimuth", "# azimuth from south"]
)
def test_a_doubtful_title_draws_a_warning(title, caplog):
    assert read_horizon(saved(title + REST)).at(90) == 12
    assert "line 1" in caplog.text


def test_an_outline_may_start_and_end_at_a_wall():
    horizon = read_horizon(saved("70 5\n200 5\n300 20\n10 20\n70 20"))
    assert horizon.at(69) == 20
    assert horizon.at(71) == 5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Run\n" + STAR * 3, "line 2: this should be the latitude"),
        ("Run\n+3l 54 25\n" + STAR * 3, "line 3: this should be the latitude"),
        (f"Run\n+31 54 25\n{STAR.strip()} {STAR}", "line 3: a row needs 14 numbers"),
        ("Run\n+31 54 25\n" + STAR.replace("27 ", "2 7 "), "line 3"),
        ("Run\n:ALTAZ\n:EQUAT\n+31 54 25\n" + STAR, "both"),
        ("Run\n+31 54 25 2026 1 1 10 900 100 50\n" + STAR, "humidity"),
        (OUR_RUN + "Average,1,2,3", "line 6: it sums up"),
        (OUR_RUN + "#N/A,1,2,3", "line 6"),
        (OUR_RUN.replace("45.5", "145.5"), "beyond ±90°"),
        (OUR_RUN.replace("first_axis", "frist_axis"), "needs a header"),
    ],
)
def test_a_doubtful_run_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read_run(saved(text))


@pytest.mark.parametrize("latitude", ["-45.5", "−45,5,,,", "45.5 S", "45 30 S"])
def test_a_runs_latitude_is_read_whole(latitude):
    assert read_run(saved(OUR_RUN.replace("45.5", latitude))).geometry.latitude_deg == -45.5


def test_rows_after_the_end_draw_a_warning(caplog):
    assert len(read_run(saved(f"Run\n+31 54 25\n{STAR}END\n{STAR}")).points) == 1
    assert "line 5: nothing after END" in caplog.text


def test_a_model_that_is_cut_short_or_gives_a_term_twice(caplog):
    text, geometry = "Model\nT 9 1.5\nIH 10 1\n", Geometry("german", 45)
    assert parse_mod(text, Path("file"), geometry).terms_arcsec == {"IH": 10}
    assert "cut short" in caplog.text
    with pytest.raises(InputError, match="line 4: IH needs one line"):
        parse_mod(text + "IH 20 1\nEND", Path("file"), geometry)


def test_a_wide_window_between_two_walls_is_not_turned_inside_out():
    horizon = read_horizon(saved("100 40\n100 10\n300 10\n300 40"))
    assert [horizon.at(az) for az in (0, 200)] == [40, 10]


@pytest.mark.parametrize(
    "title", ["Alt/Az horizon", "# Horizon in alt-az", "# Alt Az limits", "# Alt/Az coordinates of my garden"]
)
def test_alt_az_in_a_title_does_not_swap_the_columns(title):
    assert read_horizon(saved(title + "\n0 10\n40 20\n80 5")).at(40) == 20


def test_an_outline_may_end_just_past_its_start_if_the_altitudes_agree():
    outline = "0 10\n20 10\n90 20\n200 5\n359 10.5\n1 "
    assert read_horizon(saved(outline + "10")).at(90) == 20
    with pytest.raises(InputError, match="doubles back"):
        read_horizon(saved(outline + "30"))


def test_a_star_of_our_run_may_be_called_max():
    text = OUR_RUN.replace("first_axis", "time,target,first_axis").replace("10.5,", "2026-01-01T20:00Z,Max,10.5,")
    assert read_run(saved(text + text.splitlines()[-1])).points[0].notes[1] == "Max"
