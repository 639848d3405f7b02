import re
from pathlib import Path

import numpy as np
import pytest

import mountctl
from mountctl import InputError, Site
from mountctl.sky.angles import separation
from tests.sky.test_place import FLORIDA, arcsec, horizons_rows
from tests.support import data, rms

ANYWHERE, PACHON = Site(45, 11), Site(-30.240623, 289.2634, 2712)
MOON = "moon_n29w081_refracted_5min.txt"


def from_table(name, at, site):
    return mountctl.where(
        str(data(f"horizons/{name}.txt") if "." not in name else data(f"horizons/{name}")), at, config=site
    )


def rewritten(name, change):
    """A copy of a table with its heading and rows changed."""
    before, rest = data(f"horizons/{name}").read_text().split("$$SOE\n")
    *header, heading, rule = before.splitlines()
    heading, rows = change(heading, rest.split("$$EOE")[0].splitlines())
    Path("table.txt").write_text("\n".join([*header, heading, rule, "$$SOE", *rows, "$$EOE"]))
    return "table.txt"


@pytest.mark.parametrize(
    ("name", "body", "at", "site", "bound"),
    [
        ("moon_n29w081_airless", "moon", "2005-01-20T00:00Z", FLORIDA, 0.3),
        ("moon_n29w081_refracted_5min", "moon", "2018-12-02T12:02:30Z", FLORIDA, 0.3),
        ("jupiter_n29w081_airless", "jupiter", "2010-06-03T00:00Z", FLORIDA, 1),
        ("jupiter_n29w081_refracted", "jupiter", "2005-01-20T00:00Z", FLORIDA, 0.3),
        ("mars_n29w081_refracted", "mars", "2005-01-20T00:00Z", FLORIDA, 0.3),
        ("venus_n29w081_refracted", "venus", "2005-01-20T00:00Z", FLORIDA, 0.3),
        ("saturn_n29w081_refracted", "saturn", "2005-01-20T00:00Z", FLORIDA, 0.3),
        ("sun_equator_airless_1min", "sun", "2019-03-20T12:07:30Z", Site(0, 0), 0.3),
        ("mars_washington_jd", "mars", "2021-06-16T00:00Z", Site(38.92056, 282.9342), 0.3),
        ("mars_flagstaff_rates", "mars", "2021-02-03T00:00Z", Site(35.1844866, 248.3473, 2107), 0.3),
        ("moon_meudon_api.json", "moon", "2021-10-04T21:23:36Z", Site(48.8051081, 2.231, 164), 0.3),
        ("moon_buenosaires_azel_csv", "moon", "2021-10-19T19:00:30Z", Site(-34.3332, 301.5001), 0.3),
        ("jupiter_pachon_night_only", "jupiter", "2019-02-01T23:55:30Z", PACHON, 0.3),
        ("mars_geocentric_default_2024", "mars", "2024-12-01T05:00Z", ANYWHERE, 0.3),  # with parallax added
        ("mars_geocentric_2003", "mars", "2003-12-16T09:30Z", ANYWHERE, 10),  # no distances, so without it
        ("neptune_geocentric_2009", "neptune", "2009-12-31T23:00Z", ANYWHERE, 1),
    ],
)
def test_tables_of_planets_agree_with_the_ephemeris(name, body, at, site, bound, caplog):
    table, direct = from_table(name, at, site), mountctl.where(body, at, config=site)
    assert separation(table.az_deg, table.alt_deg, direct.az_deg, direct.alt_deg) * 3600 < bound
    assert "skipped" not in caplog.text


@pytest.mark.parametrize(
    ("name", "at", "site", "expected", "bound"),
    [
        ("borrelly_pachon", "2017-08-15T00:28:46.8Z", PACHON, (222.5561679, -2.9810275), 0.01),
        ("chiron_geocentric", "2020-06-10T00:00Z", ANYWHERE, (6.9367083, 5.9641667), 0.5),
        ("pallas_geocentric_deg", "2022-09-15T00:00Z", ANYWHERE, (93.1262593, -10.7753199), 0.01),
        ("ceres_observer_2022_csv", "2022-06-20T00:00Z", ANYWHERE, (106.56175, 26.59903), 2.6),
    ],
)
def test_tables_of_small_bodies_give_their_rows(name, at, site, expected, bound):
    place = from_table(name, at, site)
    assert separation(place.ra_icrs_deg, place.dec_icrs_deg, *expected) * 3600 < bound


def test_a_table_in_another_time_zone():
    place = from_table("2015hm10_timezone_csv", "2020-08-09T06:00Z", Site(-32.95, 299.35, pressure_hpa=0))
    assert (place.az_deg, place.alt_deg) == pytest.approx((71.591514, -16.189841), abs=1e-6)


@pytest.mark.parametrize(
    ("name", "at", "site", "reason"),
    [
        ("api_error.json", None, ANYWHERE, "error from Horizons.*Missing operator"),
        ("earth_from_moon", None, ANYWHERE, "observer on Moon"),
        ("mars_sidereal_time", None, Site(0, 0), "no RA/Dec"),
        ("halebopp_vectors", None, ANYWHERE, "table of vectors"),
        ("ceres_vectors_2022_csv", None, ANYWHERE, "table of vectors"),
        ("borrelly_pachon", "2017-08-15T01:00Z", ANYWHERE, r"\d+ km from yours"),
        ("borrelly_pachon", "2017-08-14T23:59:59Z", PACHON, "covers 2017-08-15T00:00:00Z to"),
        ("jupiter_pachon_night_only", "2019-02-01T10:02:30Z", PACHON, "gap from 2019-02-01T10:02:00Z"),
        ("moon_n29w081_airless", "2005-01-25T00:00Z", FLORIDA, "10 days, too long"),
    ],
)
def test_refusals_give_the_true_reason(name, at, site, reason):
    with pytest.raises(InputError, match=reason):
        from_table(name, at, site)


def test_every_fourth_row_gives_back_the_others():
    times, rows = horizons_rows(MOON)
    last = (len(times) - 1) // 4 * 4
    place = mountctl.ephem(
        rewritten(MOON, lambda heading, rows: (heading, rows[::4])), times[0], times[last], 300, config=FLORIDA
    )
    assert arcsec(place.ra_icrs_deg, place.dec_icrs_deg, *rows[: last + 1, :2].T).max() < 0.2


@pytest.mark.parametrize("kept", [slice(42, 62), slice(62, 80)], ids=["apparent RA/Dec", "az/el"])
def test_the_tables_refraction_is_taken_out(kept):
    table = rewritten(
        MOON, lambda heading, rows: (heading[:21] + heading[kept], [row[:21] + row[kept] for row in rows])
    )
    times, rows = horizons_rows(MOON)
    place = mountctl.ephem(table, times[0], times[-1], 300, config=FLORIDA)
    assert rms(arcsec(place.ra_icrs_deg, place.dec_icrs_deg, *rows[:, :2].T)) < 1


def test_a_damaged_row_leaves_a_gap(caplog):
    table = rewritten(MOON, lambda heading, rows: (heading, [*rows[:9], rows[9][:30], *rows[10:]]))
    with pytest.raises(InputError, match="gap"):
        mountctl.where(table, "2018-12-02T00:45Z", config=FLORIDA)
    number = int(re.search(r"line (\d+)", caplog.text)[1])
    assert Path(table).read_text().splitlines()[number - 1].startswith(" 2018-Dec-02 00:45")


def test_tracking_a_table_stops_where_it_ends():
    table = str(data("horizons/jupiter_pachon_night_only.txt"))
    statuses = []
    with pytest.raises(mountctl.SafetyError, match="end of its positions"):
        statuses.extend(mountctl.track(table, config=PACHON, at="2019-02-01T09:55Z", speed=np.inf))
    assert rms(status.true_error_arcsec for status in statuses if status.state == "tracking") < 0.5
