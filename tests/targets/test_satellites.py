from pathlib import Path

import numpy as np
import pytest
from skyfield.api import EarthSatellite, wgs84

import mountctl
from mountctl import InputError, Site
from mountctl.api.arguments import library_for
from mountctl.sky.place import observe
from mountctl.sky.trajectory import Trajectory
from tests.commands import run, write_config
from tests.sky.test_place import arcsec
from tests.support import data, skyfield, skyfield_time, utc

SITE = Site(45, 11, 200, pressure_hpa=0)
TOPOS = wgs84.latlon(45, 11, 200)


def find(name, file):
    return library_for(mountctl.Config(SITE), [data(f"satellites/{file}")]).find(name)


def their_satellites(file):
    lines = data(f"satellites/{file}").read_text().splitlines()
    return [
        EarthSatellite(line, lines[i + 1], ts=skyfield()[0]) for i, line in enumerate(lines) if line.startswith("1 ")
    ]


@pytest.mark.parametrize("file", ["stations_2024.tle", "visual_2021.tle", "spot5_two_line.tle"])
def test_against_skyfield(file):
    library = library_for(mountctl.Config(SITE), [data(f"satellites/{file}")])
    for theirs in their_satellites(file):
        span = 5 if file.startswith("spot") else 86400  # SPOT 5 has many sets, and the nearest must be used
        times = theirs.epoch.utc_datetime().timestamp() + np.linspace(0, span, 60)
        alt, az, _ = (theirs - TOPOS).at(skyfield_time(times)).altaz()
        ours = observe(library.find(str(theirs.model.satnum)), SITE, times)
        assert arcsec(ours.az_deg, ours.alt_deg, az.degrees, alt.degrees).max() < 0.1


@pytest.mark.parametrize(
    ("name", "at", "files"),
    [
        ("iss", "2024-05-10", ["stations_2024.tle", "stations_2024.csv", "stations_2024.json"]),
        ("48274", "2024-05-10", ["stations_2024.tle", "stations_2024.csv", "stations_2024.json"]),
        ("vanguard 1", "2020-10-14", ["vanguard1_omm.csv", "vanguard1_omm.xml"]),
    ],
)
def test_the_formats_agree(name, at, files):
    first, *others = (observe(find(name, file), SITE, utc(at) + np.arange(0, 86400, 600)) for file in files)
    assert all(arcsec(first.az_deg, first.alt_deg, other.az_deg, other.alt_deg).max() < 0.1 for other in others)


def test_the_standard_verification_case():
    satellite = find("5", "sgp4_verification.tle")
    rows = np.array(
        [line.split()[:4] for line in data("satellites/sgp4_verification.out").read_text().splitlines()[1:14]], float
    )
    assert satellite.teme_km(utc("2000-06-27T18:50:19.733568") + rows[:, 0] * 60)[1] == pytest.approx(
        rows[:, 1:], abs=1e-3
    )


def test_passes_and_sunlight_against_skyfield():
    write_config(45, 11, elevation_m=200, pressure_hpa=0)
    rows = run(
        "visible", "iss", "--date", "2024-05-10", "--source", data("satellites/stations_2024.tle"), "--json"
    ).rows
    iss = their_satellites("stations_2024.tle")[0]
    times, _ = iss.find_events(TOPOS, skyfield_time(utc("2024-05-10")), skyfield_time(utc("2024-05-11")))
    assert [utc(row[key]) for row in rows for key in ("rise", "transit", "set")] == pytest.approx(
        [moment.timestamp() for moment in times.utc_datetime()], abs=1.5
    )
    for row in rows:
        during = skyfield_time(np.linspace(utc(row["rise"]), utc(row["set"]), 100))
        assert row["sunlit"] == iss.at(during).is_sunlit(skyfield()[1]).any()
    assert {row["visible"] for row in rows} == {True, False}
    iss = find("iss", "stations_2024.tle")
    times = utc(max(rows, key=lambda row: row["max_alt_deg"])["transit"]) + np.arange(-30, 30, 0.7)
    full, quick = observe(iss, SITE, times), np.array([Trajectory(iss, SITE).at(time) for time in times[:20]])
    assert arcsec(full.ha_deg[:20], full.dec_deg[:20], quick[:, 0], quick[:, 1]).max() < 0.1


def test_old_elements_a_decayed_orbit_and_a_bad_checksum(caplog):
    stations = data("satellites/stations_2024.tle")
    mountctl.where("iss", "2024-06-01", sources=[stations])
    assert "23 days old" in caplog.text
    for year in (2030, 2040, 2050):
        with pytest.raises(InputError, match="decayed"):
            mountctl.where("iss", f"{year}-01-01", sources=[stations])
    Path("typo.tle").write_text(stations.read_text().replace("147.8590", "147.8591"))
    with pytest.raises(InputError, match="line 3: its checksum is wrong"):
        mountctl.where("iss", "2024-05-10", sources=["typo.tle"])
    assert mountctl.where("tiangong", "2024-05-10", sources=["typo.tle"]).target == "CSS (TIANHE)"


def test_satellites_that_share_a_name_are_all_handed_on():
    source = library_for(mountctl.Config(SITE)).load(data("satellites/visual_2021.tle"))
    count = data("satellites/visual_2021.tle").read_text().count("SL-16 R/B")
    names = {satellite.name for satellite in source.find("SL-16 R/B")}
    assert len(names) == count > 1
    assert "SL-16 R/B" not in names


def test_a_stray_line_among_elements_is_named(caplog):
    Path("cut.tle").write_text(data("satellites/stations_2024.tle").read_text() + "SATEL")
    assert mountctl.where("iss", "2024-05-10", sources=["cut.tle"]).target == "ISS (ZARYA)"
    assert "line 82 is skipped" in caplog.text


def test_omm_that_has_been_through_a_spreadsheet():
    def where(old, new):
        Path("saved.csv").write_text(data("satellites/stations_2024.csv").read_text().replace(old, new))
        return mountctl.where("25544", "2024-05-10", sources=["saved.csv"])

    assert where(",25544,", ",25544.0,").target == "ISS (ZARYA)"
    with pytest.raises(InputError, match="line 2: its EPOCH, '09/05/2024 08:48', is not a time"):
        where("2024-05-09T08:48:19.938816", "09/05/2024 08:48")
    with pytest.raises(InputError, match="its INCLINATION, '#VALUE!', is not a number"):
        where("51.6381", "#VALUE!")
    with pytest.raises(InputError, match="it has no INCLINATION"):
        where("51.6381", "")
