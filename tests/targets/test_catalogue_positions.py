"""The built-in tables against published positions, and against each catalogue's own way of numbering."""

import re
from collections import Counter
from functools import cache

import erfa
import numpy as np
import pytest

from mountctl.sky.angles import separation
from mountctl.targets.deep_sky import deep_sky, open_ngc
from mountctl.targets.index import data_lines
from tests.commands import run


def place(name):
    (target,) = open_ngc().find(name) or deep_sky().find(name)
    return target.ra_deg, target.dec_deg


@cache
def rows():
    return [line.split(",") for line in data_lines("deep_sky.csv")]


@cache
def own_places():
    """By designation, for the rows that hold a position of their own."""
    return {name: (float(row[1]), float(row[2])) for row in rows() if row[1] for name in row[6].split(";")}


def galactic(places):
    return np.degrees(erfa.icrs2g(*np.radians(places).T))


def longitudes(places, equinox):
    """Right ascensions for an equinox; with none, galactic longitudes."""
    if equinox is None:
        return galactic(places)[0]
    vectors = erfa.s2c(*np.radians(places).T) @ erfa.pmat76(*erfa.epb2jd(equinox)).T
    return np.degrees(erfa.c2s(vectors)[0])


def out_of_order(places, equinox, slack_deg):
    """The names that lie outside the span from the three before them to the three after them."""
    angles = longitudes(list(places.values()), equinox)
    offsets = np.array([(np.roll(angles, -step) - angles + 180) % 360 - 180 for step in (-3, -2, -1, 1, 2, 3)])
    before, after = np.median(offsets[:3], axis=0), np.median(offsets[3:], axis=0)
    is_stray = (np.minimum(before, after) > slack_deg) | (np.maximum(before, after) < -slack_deg)
    return [name for name, stray in list(zip(places, is_stray, strict=True))[2:-2] if stray]


def numbered(prefix, last, find):
    """In the catalogue's order."""
    return {name: found for number in range(1, last + 1) if (found := find(name := f"{prefix}{number}"))}


@pytest.mark.parametrize(
    ("name", "published"),
    [  # J2000, each from the catalogue that gives the name, unless another is said
        ("Phoenix Dwarf Galaxy", (27.775, -44.445)),  # PGC
        ("Sh2-42", (272.574, -16.815)),
        ("Sh2-62", (276.893, -3.856)),
        ("Sh2-97", (299.022, 30.266)),
        ("Sh2-104", (304.438, 36.744)),
        ("Barnard 50", (255.725, -34.383)),
        ("Barnard 113", (282.850, -4.317)),
        ("Barnard 132", (286.113, -4.417)),
        ("vdB 16", (52.056, 29.716)),
        ("LBN 13", (243.175, -8.044)),
        ("LBN 195", (304.469, 36.823)),
        ("LDN 508", (272.399, -1.657)),
        ("LDN 1473", (62.834, 38.129)),
        ("LDN 1547", (79.026, 26.388)),
        ("LDN 1699", (258.887, -32.189)),
        ("Ced 180", (307.747, 36.936)),  # its star, 44 Cyg
        ("Tr 25", (261.200, -38.967)),  # Lyngå
        ("Tr 32", (274.400, -13.333)),  # Lyngå
        ("Cr 372", (274.400, -13.333)),  # Lyngå
        ("Cr 401", (294.600, 0.333)),  # Lyngå
        ("Mel 72", (114.600, -10.667)),  # Lyngå
        ("Arp 96", (105.750, 86.600)),
        ("Arp 97", (181.438, 31.067)),
        ("Arp 325", (331.600, -21.067)),
        ("ACO 325", (33.250, -25.267)),
        ("NGC 3447", (163.350, 16.767)),  # NGC 2000.0
        ("Coalsack Nebula", (193.25, -63.0)),  # Caldwell
        ("Pazmino's Cluster", (49.075, 60.033)),  # Lyngå
        ("3C 273", (187.278, 2.052)),  # ICRF
        ("PN A66 39", (246.890, 27.909)),  # Strasbourg-ESO
        ("PN A66 21", (112.261, 13.247)),  # Strasbourg-ESO
        ("SMC", (13.19, -72.83)),  # SIMBAD
    ],
)
def test_an_object_is_where_it_was_published(name, published):
    assert separation(*place(name), *published) < 0.1


def test_kembles_cascade_ends_at_ngc_1502():
    assert separation(*place("Kemble's Cascade"), *place("NGC 1502")) == pytest.approx(1.4, abs=0.2)


@pytest.mark.parametrize(
    ("prefix", "last", "equinox", "slack_deg"),
    [  # The slack is what the printed list itself needs. Large nebulae have no sharp middle.
        ("LDN ", 1802, None, 1.3),
        ("LBN ", 1125, None, 1.8),
        ("Sh2-", 313, None, 1.2),
        ("RCW ", 182, None, 1.5),
        ("DWB ", 193, None, 0.5),
        ("ACO ", 2712, 1855, 0.45),
        ("B ", 175, 1875, 2.5),
        ("vdB ", 158, 1950, 2.5),
        ("Ced ", 215, 1900, 2.5),
        ("HCG ", 100, 1950, 0.3),
        ("PN A66 ", 86, 1950, 0.5),
    ],
)
def test_a_catalogue_keeps_its_own_order(prefix, last, equinox, slack_deg):
    places = numbered(prefix, last, own_places().get)
    assert len(places) > last / 4
    assert out_of_order(places, equinox, slack_deg) == []


@pytest.mark.slow
@pytest.mark.parametrize(("prefix", "last", "slack_deg"), [("Cr ", 284, 0.8), ("Mel ", 245, 0.6), ("Tr ", 37, 1)])
def test_clusters_that_open_ngc_places_keep_their_order_too(prefix, last, slack_deg):
    found = numbered(prefix, last, deep_sky().find)
    places = {name: (target.ra_deg, target.dec_deg) for name, (target,) in found.items()}
    assert len(places) > 0.9 * last
    assert out_of_order(places, 1900, slack_deg) == []


def test_a_slip_of_an_hour_breaks_the_order():
    places = numbered("Sh2-", 313, own_places().get)
    ra, dec = places["Sh2-62"]
    assert out_of_order(places | {"Sh2-62": (ra + 15, dec)}, None, 1.2) == ["Sh2-62"]


@pytest.mark.parametrize(("prefix", "limit_deg"), [("Tr ", 6), ("DWB ", 8), ("Stock ", 9), ("B ", 26)])
def test_the_milky_ways_objects_are_in_the_milky_way(prefix, limit_deg):
    places = {name: found for name, found in own_places().items() if name.startswith(prefix)}
    latitudes = galactic(list(places.values()))[1]
    assert [name for name, latitude in zip(places, latitudes, strict=True) if abs(latitude) > limit_deg] == []


def test_a_designation_that_is_a_galactic_position_agrees_with_its_row():
    spelt = [re.fullmatch(r"(?:PK|PN G|SNR G) ([\d.]+)([-+][\d.]+)", name) for name in own_places()]
    misses = {
        name[0]: separation(*galactic(own_places()[name[0]]), float(name[1]), float(name[2]))
        for name in filter(None, spelt)
    }
    assert len(misses) > 25
    assert [name for name, miss in misses.items() if miss > 1.5] == []  # PK's are cut to whole degrees


def test_a_designation_belongs_to_one_row():
    counts = Counter(name for row in rows() for name in row[6].split(";") if name)
    assert [name for name, count in counts.items() if count > 1] == []


def test_hipparcos_numbers_rise_with_right_ascension():
    stars = [re.match(r"([\d.]+),.*HIP (\d+)", line) for line in data_lines("stars.csv")]
    in_order = sorted((int(star[2]), float(star[1])) for star in filter(None, stars))
    assert len(in_order) > 9500
    assert np.diff([ra for _, ra in in_order]).min() > -0.05


@pytest.mark.parametrize(
    ("group", "ends"),
    [
        ("leo triplet", ("M 65", "NGC 3628")),
        ("Arp 317", ("M 65", "NGC 3628")),
        ("markarian's chain", ("M 84", "NGC 4477")),
        ("grus quartet", ("NGC 7552", "NGC 7599")),
        ("leo quartet", ("NGC 3185", "NGC 3193")),
        ("eyes", ("NGC 4435", "NGC 4438")),
    ],
)
def test_a_group_is_its_middle(group, ends):
    half_span = separation(*place(ends[0]), *place(ends[1])) / 2
    assert max(separation(*place(group), *place(end)) for end in ends) < 1.3 * half_span


def test_an_abell_number_in_both_lists_is_the_nebula_and_says_so():
    result = run("where", "Abell 39", "--json")
    assert result.row["target"] == "PN A66 39"
    assert "ACO 39" in result.err


@pytest.mark.parametrize(
    ("name", "kind"),
    [("PN A66 39", "planetary nebula"), ("ACO 39", "galaxy cluster"), ("Abell 87", "galaxy cluster")],
)
def test_an_abell_name_with_one_meaning_needs_no_remark(name, kind):
    result = run("where", name, "--json")
    assert result.row["description"] == kind
    assert "Taking" not in result.err


def test_every_abell_nebula_is_there_but_for_the_two_flaws_in_the_plates():
    assert [number for number in range(1, 87) if not deep_sky().find(f"PN A66 {number}")] == [17, 32]
    refusal = run("where", "Abell 17")
    assert refusal.code == 2
    assert "ACO 17" in refusal.err
