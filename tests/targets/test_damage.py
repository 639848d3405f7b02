"""Damage a good file of orbits or positions, or spell it another way: it gives the same places, or a message."""

import random
import re
from pathlib import Path

import numpy as np
import pytest

import mountctl
from mountctl import InputError, Site
from mountctl.api.arguments import library_for
from mountctl.sky.observer import Observer
from mountctl.sky.vectors import angle_between
from tests.sky.test_place import FLORIDA
from tests.support import data, utc

SITE = Site(45, 11)
YAML = """- name: Rock
  eccentricity: 0.999191
  inclination_deg: 128.9373
  node_deg: 61.0112
  perihelion_argument_deg: 37.2744
  perihelion_au: 0.294707
  perihelion_time: 2020-07-03.6813
"""
CSV = "time (UTC),RA (J2000 deg topocentric),Dec\n" + "".join(
    f"2020-07-20T0{hour}:00,{120.5 + hour / 8},{-10.25 - hour / 16}\n" for hour in range(7)
)
#: A file, a time, a site, and whether its numbers have a fixed width, so that a lost digit can be seen.
SAMPLES = {
    "comets": ("mpc/cometels_2020_excerpt.txt", "2020-07-20", SITE, True),
    "asteroids": ("mpc/mpcorb_2020_excerpt.dat", "2020-07-20", SITE, True),
    "page": ("mpc/halebopp_mpc_ephemeris.txt", "2020-06-02T06:00", SITE, True),
    "observer": ("horizons/mars_geocentric_default_2024.txt", "2024-11-19T06:00", SITE, True),
    "observer in degrees": ("horizons/moon_n29w081_refracted_5min.txt", "2018-12-02T00:12", FLORIDA, True),
    "observer as csv": ("horizons/2015hm10_timezone_csv.txt", "2020-08-09T06:00", Site(-32.95, 299.35), False),
    "elements": ("horizons/ceres_elements_2020.txt", "2020-02-07", SITE, False),
    "elements as csv": ("horizons/ceres_elements_2022_csv.txt", "2022-06-20", SITE, False),
    "tle": ("satellites/stations_2024.tle", "2024-05-10", SITE, True),
    "omm as csv": ("satellites/vanguard1_omm.csv", "2020-10-14", SITE, False),
    "omm as xml": ("satellites/vanguard1_omm.xml", "2020-10-14", SITE, False),
    "omm as json": ("satellites/stations_2024.json", "2024-05-10", SITE, False),
    "yaml": (YAML, "2020-07-20", SITE, False),
    "csv": (CSV, "2020-07-20T03:30", SITE, False),
}


def text_of(kind):
    """Shortened, so that most damage falls where it matters."""
    source = SAMPLES[kind][0]
    text = source if "\n" in source else data(source).read_text()
    if kind == "tle":
        return "".join(text.splitlines(keepends=True)[:9])
    if kind == "omm as json":
        return text[: text.index("}")] + "}]"
    if "$$SOE" in text:
        header, rows = text[text.index("Target body name") : text.index("$$EOE")].split("$$SOE\n")
        return f"{header}$$SOE\n{''.join(rows.splitlines(keepends=True)[:10])}$$EOE\n"
    return text


def read(text, kind):
    """Each target's direction, and their doubts."""
    _, at, site, _ = SAMPLES[kind]
    Path("source").write_text(text)
    targets = library_for(mountctl.Config(site)).load(Path("source")).targets
    observer = Observer(site, np.array([utc(at)]))
    return np.concatenate([t.sight(observer).apparent for t in targets]), {t.doubt(utc(at)) for t in targets}


def damaged(text, chance, *, has_fixed_widths):
    """No reader can tell one digit from another, so none is put in another's place."""
    at = chance.randrange(len(text))
    word = chance.choice(list(re.finditer(r"[A-Za-z][\w/-]*", text)))
    number = chance.choice(list(re.finditer(r"\d+\.\d+", text)))
    inside = chance.randrange(*number.span())
    line_end = text.find("\n", at) % (len(text) + 1)
    changes = [
        text[:at] + chance.choice("?x") + text[at + 1 :],
        text[:inside] + chance.choice("?x") + text[inside + 1 :],
        text[: word.start()] + "Other" + text[word.end() :],
        text[: number.start()] + "#VALUE!" + text[number.end() :],
        text[:line_end] + text[line_end + 1 :],
        text[:line_end] + "\n" + text[line_end:],
        text[: number.start()] + number[0].replace(".", ",") + text[number.end() :],
    ]
    if has_fixed_widths:
        changes += [
            text[:inside] + text[inside + 1 :],
            text[:inside] + "7" + text[inside:],
            text[:inside] + text[text.find("\n", inside) :],
            re.sub(" +", " ", text),
        ]
    return chance.choice(changes)


@pytest.mark.parametrize("kind", SAMPLES)
@pytest.mark.parametrize("tries", [10, pytest.param(200, marks=pytest.mark.slow)])
def test_damage_changes_nothing_or_draws_a_message(kind, tries, caplog):
    good, chance = text_of(kind), random.Random(tries)
    places, doubts = read(good, kind)
    assert np.isfinite(places).all()
    assert not caplog.text
    for _ in range(tries):
        text = damaged(good, chance, has_fixed_widths=SAMPLES[kind][3])
        caplog.clear()
        try:
            found, found_doubts = read(text, kind)
        except InputError:
            continue
        if not caplog.text and found_doubts <= doubts and np.isfinite(found).all():
            changed = set(text.splitlines()) - set(good.splitlines())
            assert found.shape == places.shape, changed
            assert angle_between(found, places).max() * 3600 < 0.5, changed


@pytest.mark.parametrize("kind", SAMPLES)
@pytest.mark.parametrize(
    "respell",
    [lambda text: "\ufeff" + text.replace("\n", "\r\n"), lambda text: "\n\n" + text.replace("\n", "  \n") + "\n\n"],
    ids=["windows", "padded"],
)
def test_another_spelling_changes_nothing(kind, respell, caplog):
    assert read(respell(text_of(kind)), kind)[0] == pytest.approx(read(text_of(kind), kind)[0], abs=1e-12)
    assert not caplog.text


@pytest.mark.parametrize(
    ("kind", "old", "new", "reason"),
    [
        ("elements", "Earth Mean Equator and Equinox of Reference Epoch", "Ecliptic of date", "Ecliptic of date"),
        ("elements", "AU-D", "LY-D", "in LY-D"),
        ("elements", "Sun (10)", "Sun-Earth L2 (32)", "about Sun-Earth L2"),
        ("elements", "Tp=  2458240", "Tp=     -646", "no whole set"),
        ("observer", "(UT)", "(XT)", "no known scale"),
        ("observer", "_____(ICRF)___", "__(ICRF-a-app)", "no RA/Dec"),
        ("observer as csv", "NO (AIRLESS)", "YES", "gives refraction as YES"),
        ("omm as xml", ">TEME<", ">GCRF<", "REF_FRAME is 'GCRF'"),
        ("omm as xml", ">UTC<", ">TAI<", "TIME_SYSTEM is 'TAI'"),
        ("omm as xml", ">SGP4<", ">SGP4-XP<", "THEORY is 'SGP4-XP'"),
        ("omm as xml", "<INCLINATION>", '<INCLINATION units="rad">', "34.2443 rad"),
        ("omm as csv", "T04:52:48.472320", "", "is not a time"),
        ("omm as csv", "E-4,-1.6E-7,0", "", "do not match the header"),
        ("omm as csv", "REV_AT_EPOCH", "EPOCH", "two columns"),
        ("yaml", "03.6813", "03x1621", "is not a time"),
    ],
)
def test_a_word_that_changes_the_meaning_is_named(kind, old, new, reason):
    with pytest.raises(InputError, match=reason):
        read(text_of(kind).replace(old, new), kind)


def test_a_yaml_time_with_a_zone_is_civil_time():
    in_tt, civil = (YAML.replace(".6813", time) for time in ("T16:21:09.184 TT", "T18:20+02:00"))
    assert read(civil, "yaml")[0] == pytest.approx(read(in_tt, "yaml")[0], abs=1e-10)


def test_every_table_of_a_horizons_file_is_read():
    mars = data("horizons/mars_geocentric_default_2024.txt").read_text()
    assert len(read(mars + data("horizons/chiron_geocentric.txt").read_text(), "observer")[0]) == 2
