import re
from pathlib import Path

import ephem.stars
import pytest

import mountctl
from mountctl import InputError
from mountctl.api.arguments import library_for
from mountctl.sky.angles import separation
from mountctl.targets.deep_sky import deep_sky
from mountctl.targets.index import data_lines
from mountctl.targets.stars import bright_stars
from tests.commands import run, write_config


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
    ("name", "listed"),
    [
        ("lobster nebula", "NGC 6357.*M 17"),
        ("pi orionis", "Tabit.*π4 Ori"),
        ("dwarf", "and .* more"),
        ("betelguese", "Betelgeuse"),
        ("hercules cluster", "M 13.*ACO 2151"),
        ("blinking", "NGC 6826.*NGC 6118"),
        ("leo", "Did you mean ACO 1367"),
    ],
)
def test_a_doubtful_name_lists_its_matches(name, listed):
    with pytest.raises(InputError, match=listed):
        mountctl.where(name)


@pytest.mark.parametrize(
    ("names", "expected"),
    [  # J2000 positions as SIMBAD gives them, to a tenth of a degree
        ("andromeda|M31 Andromeda|M 31 (Andromeda Galaxy)", (10.7, 41.3)),
        ("horsehead|Barnard 33|b33|horse head", (85.2, -2.5)),
        ("whirlpool|Arp 85|UGC 8493", (202.5, 47.2)),
        ("47 tuc|47 Tucanae|C 106", (6.0, -72.1)),
        ("proxima|alpha cen c", (217.4, -62.7)),
        ("eagle nebula|the eagle", (274.7, -13.8)),
        ("alpha cen|α Cen|α¹ Centauri|alf01 Cen|Alpha Centauri|alpha2 cen", (219.9, -60.8)),  # noqa: RUF001
        ("alp Lyr|HD 172167|HR 7001|3 Lyrae|ALPHA LYRAE", (279.2, 38.8)),
        ("61 Cyg|61 cygni", (316.7, 38.7)),
        ("sigma octantis", (317.2, -89.0)),
        ("mira|omicron ceti", (34.8, -3.0)),
        ("gamma cyg|gam Cyg", (305.6, 40.3)),
        ("beta crucis", (191.9, -59.7)),
        ("T CrB", (239.9, 25.9)),
        ("omega cen|ω Centauri", (201.7, -47.5)),
        ("C 20", (314.8, 44.5)),
        ("caldwell 14|double cluster", (35.1, 57.1)),
        ("Sh2-155|sh 2-155|Sharpless 155|SH2_155|sh2155", (344.4, 62.5)),
        ("Sh 240|Sh2-240", (85.2, 28.1)),
        ("Cr 399|collinder 399|coathanger", (291.5, 20.1)),
        ("Mel 111|melotte 111", (186.2, 26.0)),
        ("LMC", (80.9, -69.8)),
        ("heart nebula", (38.2, 61.5)),
        ("pacman", (13.2, 56.6)),
        ("seven sisters", (56.8, 24.1)),
        ("elephant trunk", (324.7, 57.5)),
        ("Flame Nebula", (85.4, -1.9)),
        ("southern ring nebula", (151.8, -40.4)),
        ("abell 1656", (195.0, 28.0)),
        ("eta carinae|η Car|HD 93308", (161.3, -59.7)),
        ("alpha centauri a|alf Cen B", (219.9, -60.8)),
        ("albireo b|beta cyg b", (292.7, 28.0)),
        ("deneb kaitos|NAME Diphda", (10.9, -18.0)),
        ("o And|omicron andromedae", (345.5, 42.3)),
        ("V* RR Lyr", (291.4, 42.8)),
        ("tulip|Sh2-101", (300.0, 35.3)),
        ("triangulum", (23.5, 30.7)),
        ("carina|eta carinae nebula", (161.3, -59.9)),
    ],
)
def test_what_observers_type(names, expected):
    assert [name for name in names.split("|") if separation(*radec(name), *expected) > 0.2] == []


def test_a_part_of_a_name_says_what_it_was_taken_for():
    assert "Taking 'whirlp' for M 51 (Whirlpool Galaxy)." in run("where", "whirlp").err
    assert "Taking" not in run("where", "m51").err


@pytest.mark.parametrize("name", ["M 111", "NGC 99999", "HD 17216", "C 110", "abell 9999", "ira"])
def test_part_of_a_number_or_the_middle_of_a_word_is_no_match(name):
    with pytest.raises(InputError, match="no target"):
        mountctl.where(name)


@pytest.mark.parametrize(
    "name", ["perseus", "gemini", "alpha", "gamma", "galaxy", "none", "alnath", "virgo cluster", "alniyat i"]
)
def test_a_far_fetched_match_is_not_taken(name):
    with pytest.raises(InputError):
        mountctl.where(name)


def test_the_moon_and_the_sun_take_an_article():
    assert [mountctl.where(name).target for name in ("the moon", "The Sun")] == ["Moon", "Sun"]


@pytest.mark.parametrize(("name", "set_name"), [("ceres", "asteroids"), ("halley", "comets"), ("iss", "stations")])
def test_what_must_be_downloaded_names_its_set(name, set_name):
    assert f"`mountctl update {set_name}`" in run("where", name).err


def test_every_caldwell_number_and_every_designation_of_a_bright_star_resolves():
    library = library_for(mountctl.load_config())
    assert len({library.find(f"Caldwell {number}") for number in range(1, 110)}) == 109
    rows = [line.split(",") for line in data_lines("stars.csv") if line]
    bright = [(name, float(row[0]), float(row[1])) for row in rows if float(row[5]) <= 5 for name in row[6].split(";")]
    designations = [entry for entry in bright if re.fullmatch(r"\w\d? [A-Z]\w\w", entry[0])]
    assert len(designations) > 1500
    found = [(name, library.find(name), place) for name, *place in designations]
    assert [name for name, star, place in found if separation(star.ra_deg, star.dec_deg, *place) > 0.15] == []


@pytest.mark.slow
def test_a_name_that_is_shown_finds_the_same_object():
    library = library_for(mountctl.load_config())
    shown = [target for name in deep_sky().names for target in deep_sky().find(name)]
    assert len(shown) > 800
    assert [target.name for target in shown if library.find(target.name) != target] == []


def test_the_users_own_sources_win_over_the_wider_catalogues():
    Path("list.csv").write_text("name,ra,dec\nMira,100,20\nVega,100,20\n")
    write_config(rest="sources: [list.csv]")
    assert (radec("mira"), round(radec("vega")[0])) == (pytest.approx((100, 20)), 279)


def test_search_lists_matches_and_their_kinds():
    rows = run("search", "veil", "--json").rows
    assert (rows[0]["target"][:8], rows[0]["description"], len(rows) > 1) == ("NGC 6960", "supernova remnant", True)
    assert run("search", "qqqq").code == 2


def test_descriptions_are_an_observers_words():
    assert [run("where", name, "--json").row["description"] for name in ("m102", "m73", "NGC 2239", "m13")] == [
        "galaxy",
        "star group",
        "cluster with nebula",
        "globular cluster",
    ]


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
