import gzip
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from skyfield.constants import GM_SUN_Pitjeva_2005_km3_s2 as GM_SUN
from skyfield.data.spice import inertial_frames
from skyfield.keplerlib import _KeplerOrbit

import mountctl
from mountctl import InputError, Site, geometry
from mountctl.api.arguments import library_for
from mountctl.sky.angles import separation
from mountctl.sky.observer import Observer
from mountctl.sky.place import observe
from mountctl.sky.vectors import to_angles
from mountctl.targets import mpc
from mountctl.targets.coordinates import parse_coordinates
from mountctl.targets.orbits import GAUSS_K, in_orbital_plane
from tests.support import data, skyfield, skyfield_site, skyfield_time, utc

SITE = Site(45, 11)


def geocentric(name, at, source):
    place = mountctl.ephem(name, at, at, config=SITE, sources=[source])
    vector = geometry.to_vector(place.ra_icrs_deg, place.dec_icrs_deg) * place.distance_au
    return [angle[0] for angle in to_angles(vector + Observer(SITE, place.time).from_geocentre)]


def test_ceres_from_its_elements_matches_its_observer_table():
    table = data("horizons/ceres_observer_2022_csv.txt").read_text().split("$$SOE\n")[1].split("$$EOE")[0]
    for cells in (line.split(",") for line in table.splitlines()):
        at = (float(cells[1]) - 2440587.5) * 86400
        found = geocentric("ceres", at, data("horizons/ceres_elements_2022_csv.txt"))
        assert separation(*found, float(cells[4]), float(cells[5])) * 3600 < 0.1


def test_elements_on_the_equator_agree_with_the_mpcs_on_the_ecliptic():
    files = data("horizons/ceres_elements_2020.txt"), data("mpc/mpcorb_2020_excerpt.dat")
    one, other = (geocentric("ceres", "2020-02-07T00:00Z", file) for file in files)
    assert separation(*one, *other) * 3600 < 10


def test_hale_bopp_matches_the_mpcs_ephemeris():
    for line in data("mpc/halebopp_mpc_ephemeris.txt").read_text().splitlines()[-5:]:
        expected = parse_coordinates(line[18:38])
        found = geocentric("hale-bopp", line[:10].replace(" ", "-"), data("mpc/cometels_2020_excerpt.txt"))
        assert separation(*found, expected.lon_deg, expected.lat_deg) * 3600 < 1


def test_comets_of_every_shape_match_skyfield():
    timescale, planets = skyfield()
    comets = sorted(
        map(mpc.parse_comet, data("mpc/cometels_2021.txt").read_text().splitlines()),
        key=lambda c: c.elements[0].eccentricity,
    )
    assert len(comets) == 463
    times = np.array([utc("2021-10-16"), utc("2024-01-01")])
    for comet in comets[::12] + comets[-48:-36] + comets[-2:]:
        (o,) = comet.elements
        theirs = _KeplerOrbit._from_periapsis(
            o.perihelion_au * (1 + o.eccentricity), o.eccentricity, o.inclination_deg, o.node_deg,
            o.perihelion_argument_deg, timescale.tt_jd(2451545 + o.perihelion_time), GM_SUN, 10,
        )  # fmt: skip
        theirs._rotation = inertial_frames["ECLIPJ2000"].T
        ours = observe(comet, SITE, times)
        for index, time in enumerate(times):
            ra, dec, _ = (
                skyfield_site(SITE).at(skyfield_time(time)).observe(planets["sun"] + theirs).apparent().radec("date")
            )
            assert separation(ours.ra_deg[index], ours.dec_deg[index], ra.hours * 15, dec.degrees) * 3600 < 0.1, comet


@given(st.floats(0.005, 40), st.sampled_from([0, 0.3, 0.97, 1 - 1e-9, 1, 1 + 1e-9, 1.2, 6.1]), st.floats(-4e4, 4e4))
def test_keplers_second_law_holds(q, e, days):
    step = 1e-3 * np.sqrt(q) * np.hypot(*in_orbital_plane(q, e, np.array([days])))[0]
    x, y = in_orbital_plane(q, e, np.array([days - step, days + step]))
    assert (x[0] * y[1] - x[1] * y[0]) / (2 * step) == pytest.approx(GAUSS_K * np.sqrt(q * (1 + e)), rel=1e-4)


@pytest.mark.parametrize(
    ("file", "names", "full"),
    [
        ("mpcorb_2019_with_header.dat", ["ceres", "1", "1 Ceres"], "(1) Ceres"),
        ("nea_extended.txt", ["1981 qb", "4596"], "(4596) 1981 QB"),
        ("nea_extended.txt", ["6344 P-L"], "6344 P-L"),
        ("cometels_2020_excerpt.txt", ["C/2020 F3", "2020 F3", "neowise"], "C/2020 F3 (NEOWISE)"),
        ("cometels_2020_excerpt.txt", ["1p", "Halley"], "1P/Halley"),
        ("cometels_2021.txt", ["2I"], "2I/Borisov"),
    ],
)
def test_found_by_name_number_or_designation(file, names, full, caplog):
    assert {mountctl.where(name, "2026-01-01", sources=[data(f"mpc/{file}")]).target for name in names} == {full}
    assert "days old" in caplog.text
    assert "skipped" not in caplog.text


def test_an_ambiguous_name_and_a_page_with_no_table():
    with pytest.raises(InputError, match=r"ambiguous.*\(PANSTARRS\);.*more"):
        mountctl.where("panstarrs", sources=[data("mpc/cometels_2021.txt")])
    Path("page.txt").write_text(data("mpc/halebopp_mpc_ephemeris.txt").read_text().partition("Date")[0])
    with pytest.raises(InputError, match="a page from the MPC with no table"):
        mountctl.where("page.txt")


@pytest.mark.parametrize("copies", [1, 40], ids=["held in memory", "searched in blocks"])
def test_a_gzipped_file_with_a_damaged_line(copies, caplog):
    lines = data("mpc/mpcorb_2019_with_header.dat").read_text().splitlines()
    lines += lines[-100:] * 2 * (copies - 1) + [
        "",
        lines[-1][:60],
        data("mpc/nea_extended.txt").read_text().splitlines()[0],
    ]
    Path("orbits.gz").write_bytes(gzip.compress("\r\n".join(lines).encode(), 1))
    for name in ("eros", "433", "(433) Eros"):
        assert mountctl.where(name, "2019-08-01", sources=["orbits.gz"]).target == "(433) Eros"
    assert {record.getMessage().split(" is ")[0] for record in caplog.records} == {f"orbits.gz, line {len(lines) - 1}"}


@pytest.mark.parametrize(
    ("count", "save"),
    [
        (100, str.encode),
        (5500, str.encode),
        (5500, lambda text: gzip.compress(text.encode(), 1)),
        (5500, lambda text: text.encode("utf-16")),
    ],
    ids=["held in memory", "indexed", "gzipped", "utf-16"],
)
def test_many_look_ups_by_every_kind_of_name(count, save, caplog):
    ceres = data("mpc/mpcorb_2020_excerpt.dat").read_text().splitlines()[0]
    named = [(f"{number:05}", f"({number}) Rock{chr(97 + number % 26)}") for number in range(1, count)]
    named += [("K19E00N", "2019 EN"), ("M0031", "(220031) 2002 QA7"), ("a0001", "(360001) Twin"), ("K07Tf8A", "")]
    named.append(("A0001", "(100001) Twin"))
    lines = [
        f"{packed:7}{ceres[7:166]}{name:28}{ceres[194:]}" if name else packed + ceres[7:160] for packed, name in named
    ]
    Path("orbits").write_bytes(save("\n".join(lines)))
    source = library_for(mountctl.Config(SITE)).load(Path("orbits"))
    expected = {
        "K19E00N": ["2019 EN"],
        "26 Rocka": ["(26) Rocka"],
        "m31": [],
        "twin": ["(360001) Twin", "(100001) Twin"],
        "2019en": ["2019 EN"],
        "M0031": ["(220031) 2002 QA7"],
        "(220031) 2002 QA7": ["(220031) 2002 QA7"],
        "2002 qa7": ["(220031) 2002 QA7"],
        "a0001": ["(360001) Twin"],
        "A0001": ["(100001) Twin"],
        "2007 TA418": ["2007 TA418"],
        "52": ["(52) Rocka"],
    }
    assert {name: [target.name for target in source.find(name)] for name in expected} == expected
    assert not caplog.text


def test_elements_typed_in_yaml():
    Path("typed.yaml").write_text(
        "- {name: Typed comet, perihelion_au: 0.294707, perihelion_time: 2020-07-03.6813,\n"
        "   eccentricity: 0.999191, inclination_deg: 128.9373, node_deg: 61.0112, perihelion_argument_deg: 37.2744}\n"
        "- {name: Typed rock, semi_major_axis_au: 2.7676569, mean_anomaly_deg: 162.68631, epoch: 2459000.5,\n"
        "   eccentricity: 0.0775571,\n"
        "   inclination_deg: 10.58862, node_deg: 80.28698, perihelion_argument_deg: 73.73161}\n"
    )
    for typed, name, file in (
        ("comet", "neowise", "cometels_2020_excerpt.txt"),
        ("rock", "1", "mpcorb_2020_excerpt.dat"),
    ):
        expected = geocentric(name, "2020-07-20", data(f"mpc/{file}"))
        assert geocentric(f"typed {typed}", "2020-07-20", "typed.yaml") == pytest.approx(expected, abs=1e-7)
