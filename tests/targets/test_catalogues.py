from pathlib import Path

import ephem.stars
import pytest

import mountctl
from mountctl import InputError
from mountctl.sky.angles import separation
from mountctl.targets.stars import bright_stars


def radec(name, at="2000-01-01T12:00Z", **more):
    place = mountctl.where(name, at, **more)
    return place.ra_icrs_deg, place.dec_icrs_deg


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["m31", "M 31", "Messier 31", "NGC 0224", "andromeda galaxy"], (10.685, 41.269)),
        (["Crab Nebula", "M1"], (83.633, 22.015)),
        (["ngc7000", "North America Nebula"], (314.82, 44.53)),
        (["IC 434"], (85.25, -2.45)),
        (["m45", "pleiades"], (56.87, 24.11)),
        (["m101", "m102", "pinwheel galaxy"], (210.80, 54.35)),
        (["POLARIS", "hip 11767"], (37.955, 89.264)),
    ],
)
def test_names_as_people_type_them(names, expected):
    assert all(separation(*radec(name), *expected) < 0.02 for name in names)


def test_every_messier_object_is_there():
    assert all(mountctl.where(f"m{number}").target.startswith(f"M {number}") for number in range(1, 111))


def test_stars_and_their_motion_agree_with_pyephem():
    shared = [star.name for star in bright_stars().targets if star.name in ephem.stars.stars]
    assert len(shared) > 95
    for name in shared:
        theirs = ephem.star(name)
        theirs.compute("2026/1/1")
        expected = theirs.a_ra / ephem.degree, theirs.a_dec / ephem.degree
        assert separation(*radec(name, "2026-01-01T00:00Z"), *expected) * 3600 < 2, name


@pytest.mark.parametrize(
    ("name", "listed"), [("Eagle Nebula", "IC 4703.*M 16"), ("veil", "NGC 6960"), ("betelguese", "Betelgeuse")]
)
def test_a_doubtful_name_lists_its_matches(name, listed):
    with pytest.raises(InputError, match=listed):
        mountctl.where(name)


@pytest.mark.parametrize(
    "text",
    [
        "name,ra,dec\nMy star,05:30:00,-00:30:00\n",
        "Winter list\n\nName;RA (deg);Dec;Mag\nMy star;82,5;-0,5;n/a\n",
        "name,ra,dec,mag\nMy star,82.5,-0.5,#DIV/0!\n",
        "object\tRA (h)\tDec\r\nMy star\t5.5\t-0°30′\r\n",
    ],
)
def test_a_users_own_list(text):
    Path("list.csv").write_text(text, encoding="utf-16")
    assert radec("my star", sources=["list.csv"]) == pytest.approx((82.5, -0.5))
    assert radec("list.csv") == pytest.approx((82.5, -0.5))


def test_a_bad_row_is_skipped_with_its_line_number(caplog):
    Path("list.csv").write_text("name,ra,dec\nA,1,2\nB,82,5,22,1\nC,1,99\n")
    assert radec("list.csv") == pytest.approx((1, 2))
    assert "line 3" in caplog.text
    assert "line 4" in caplog.text


def test_an_unknown_name_names_the_file_that_was_searched():
    Path("list.csv").write_text("name,ra,dec\nA,1,2\n")
    with pytest.raises(InputError, match=r"It is not in list\.csv, nor in the catalogues\.$"):
        mountctl.where("qqqq", sources=["list.csv"])
