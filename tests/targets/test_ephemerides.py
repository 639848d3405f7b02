"""The MPC's pages, a CSV of positions and a pasted line. Made-up pages hold JPL's positions in the MPC's layout."""

from datetime import timedelta, timezone
from pathlib import Path

import pytest

import mountctl
from mountctl import InputError, Site
from mountctl.api.arguments import library_for
from mountctl.sky.angles import separation, sexagesimal
from mountctl.sky.frames import convert
from mountctl.sky.times import format_utc, to_datetime
from mountctl.targets import mpc
from mountctl.targets.csv_ephemeris import read_positions
from mountctl.targets.packed import unpack
from tests.commands import run, write_config
from tests.sky.test_place import FLORIDA, horizons_rows
from tests.support import data

SITE = Site(45, 11)
MOON, MOON_AT = "moon_n29w081_refracted_5min.txt", "2018-12-02T01:02:30Z"
NEOCP = """<html><h1>NEO Confirmation Page: Query Results</h1>
<p>
   Ephemerides are for
 {place}.
"""
OBJECT = """ <p><hr><p>
 <p><b>{name}</b>
<p>Get the <a href="a?b=1&c=2">observations</a> or <a href="d">orbits</a>.
 <pre>
Date       UT   *  R.A. (J2000) Decl.  Elong.  V        Motion     Object     Sun         Moon        Uncertainty
            h m                                      "/min   P.A.  Azi. Alt.  Alt.  Phase Dist. Alt.
{rows}
 </pre>
"""


def off_arcsec(name, body, at, site, sources=()):
    ours, theirs = mountctl.where(name, at, config=site, sources=sources), mountctl.where(body, at, config=site)
    return separation(ours.az_deg, ours.alt_deg, theirs.az_deg, theirs.alt_deg) * 3600


def full(ra, dec):
    return "{1:02} {2:02} {3} ".format(*sexagesimal(ra / 15, 1)) + "{}{:02} {:02} {}".format(*sexagesimal(dec))


def decimal(ra, dec):
    return f"  {ra / 15:07.4f}  {dec:+07.3f} "


def truncated(ra, dec):
    return f"{ra // 15:02.0f} {ra % 15 * 4:04.1f}    {dec // 1:+03.0f} {dec % 1 * 60:02.0f}   "


def moon_rows():
    times, rows = horizons_rows(MOON)
    return zip(times[:30], rows[:30], strict=True)


def neocp_page(angles=full, place="observatory code X01", names=("P21abcd",), change=lambda rows: rows, zero=180):
    rows = [
        f"{to_datetime(time):%Y %m %d %H%M}   {angles(ra, dec)}  66.1  19.5   21.76  103.7  "
        f'{(az + zero) % 360:03.0f}  {alt:+03.0f}   -48    0.30  000  -28   <a href="m">Map</a>/<a href="o">Offsets</a>'
        for time, (ra, dec, _, _, az, alt) in moon_rows()
    ]
    tables = (OBJECT.format(name=name, rows="\n".join(change(rows))) for name in names)
    Path("page.html").write_text(NEOCP.format(place=place) + "".join(tables))
    return "page.html"


@pytest.mark.parametrize("name", ["hale-bopp", "C/1995 O1", "CJ95O010"])
def test_the_mpcs_page_agrees_with_its_elements_between_rows(name, caplog):
    page, elements = (
        mountctl.where(name, "2020-06-02T07:00Z", config=SITE, sources=[data(f"mpc/{file}.txt")])
        for file in ("halebopp_mpc_ephemeris", "cometels_2020_excerpt")
    )
    assert page.target == "C/1995 O1 (Hale-Bopp)"
    assert separation(page.az_deg, page.alt_deg, elements.az_deg, elements.alt_deg) * 3600 < 1
    assert not caplog.text


def test_a_geocentric_page_is_given_its_parallax(caplog):
    lines = data("horizons/mars_geocentric_default_2024.txt").read_text().split("$$SOE\n")[1].splitlines()[:12]
    rows = [
        f"2024 11 {cells[0][-2:]} 000000 {' '.join(cells[2:8])}  {float(cells[10]):6.3f}   1.566  111.4  36.1  -0.3"
        for cells in map(str.split, lines)
    ]
    heading = "00433 [H=10.4]\nDate       UT      R.A. (J2000) Decl.    Delta     r     El.    Ph.   V\n   h m s\n"
    Path("page.txt").write_text("Ephemerides are for the geocenter.\n(433) Eros\n" + heading + "\n".join(rows))
    assert off_arcsec("eros", "mars", "2024-11-22T22:00Z", SITE, ["page.txt"]) < 0.2  # the parallax is 10″
    assert not caplog.text


@pytest.mark.parametrize(("angles", "bound"), [(full, 1.5), (decimal, 5), (truncated, 70)])
def test_a_confirmation_page_in_each_of_its_units(angles, bound, caplog):
    page = neocp_page(angles, names=("P21abcd", "A10xyz1"))
    assert off_arcsec("a10xyz1", "moon", MOON_AT, FLORIDA, [page]) < bound
    assert "made for observatory code X01" in caplog.text
    assert ("rounds its positions" in caplog.text) == (angles is not full)
    assert "skipped" not in caplog.text


def test_azimuths_may_run_from_the_north(caplog):
    assert off_arcsec(neocp_page(zero=0), "moon", MOON_AT, FLORIDA) < 1.5
    assert "taken to be for your site" in caplog.text


def test_a_page_for_another_observatory_is_refused():
    with pytest.raises(InputError, match="X01, and its altitudes are not those at your site"):
        mountctl.where(neocp_page(), MOON_AT, config=SITE)


def test_a_geocentric_page_without_distances_says_what_it_lacks(caplog):
    mountctl.where(neocp_page(place="the geocenter"), MOON_AT, config=SITE)
    assert "parallax is left out" in caplog.text


def test_suppressed_rows_are_a_gap():
    page = neocp_page(change=lambda rows: [*rows[:13], "... &lt;suppressed&gt; ...", *rows[13:]])
    assert off_arcsec(page, "moon", "2018-12-02T00:32Z", FLORIDA) < 1.5
    with pytest.raises(InputError, match="gap"):
        mountctl.where(page, MOON_AT, config=FLORIDA)


@pytest.mark.parametrize(("old", "new"), [("UT", "TT"), ("J2000", "B1950")])
def test_a_page_in_another_scale_or_frame_is_refused(old, new):
    Path("page.txt").write_text(data("mpc/halebopp_mpc_ephemeris.txt").read_text().replace(old, new))
    with pytest.raises(InputError, match=f"'{new}'"):
        mountctl.where("page.txt", "2020-06-02")


def csv_of(header, cells):
    Path("rock.csv").write_text("\n".join([header, *(cells(time, *row) for time, row in moon_rows())]))
    return "rock.csv"


CSV_FORMS = {
    "# topocentric\ntime,RA (J2000 deg),Dec (J2000)": lambda t, ra, dec, *_: f"{format_utc(t)},{ra},{dec}",
    "JD (UTC);R.A. (J2000, hours, topocentric);Decl.": lambda t, ra, dec, *_: (
        f"{t / 86400 + 2440587.5};{ra / 15};{dec}".replace(".", ",")
    ),
    "mjd_tt,ra_icrs,dec_icrs,origin": lambda t, ra, dec, *_: f"{(t + 69.184) / 86400 + 40587},{ra},{dec},topocentric",
    "Topocentric, J2000\nname,Date,Time (UT),RA,Dec": lambda t, ra, dec, *_: (
        f"Rock,{to_datetime(t):%Y-%m-%d,%H:%M},{full(ra, dec).replace(' +', ',+')}"
    ),
    "# topocentric\ntime,ra_b1950,dec_b1950": lambda t, ra, dec, *_: "{},{},{}".format(
        to_datetime(t, timezone(timedelta(hours=-5))).isoformat(), *convert(ra, dec, "icrs", "b1950", None)
    ),
}


@pytest.mark.parametrize("header", CSV_FORMS)
def test_a_csv_is_read_as_its_header_says(header, caplog):
    assert off_arcsec(csv_of(header, CSV_FORMS[header]), "moon", MOON_AT, FLORIDA) < 1.5
    assert not caplog.text


def test_what_a_csv_does_not_say_is_said_for_it(caplog):
    file = csv_of("time,ra,dec", lambda t, ra, dec, *_: f"{to_datetime(t):%Y-%m-%d %H:%M},{ra},{dec}")
    assert off_arcsec(file, "moon", MOON_AT, FLORIDA) < 0.3
    assert "taken to be in UTC; in J2000; topocentric" in caplog.text


def test_a_geocentric_csv_with_distances_is_given_its_parallax():
    lines = data("horizons/mars_geocentric_default_2024.txt").read_text().split("$$SOE\n")[1].splitlines()[:12]
    rows = [f"2024-11-{c[0][-2:]},{':'.join(c[2:5])},{':'.join(c[5:8])},{c[10]}" for c in map(str.split, lines)]
    rows = [row.replace(",", "T00:00Z,", 1) for row in rows]
    Path("rock.csv").write_text("# geocentric, J2000\ntime,ra,dec,delta (au)\n" + "\n".join(rows))
    assert off_arcsec("rock.csv", "mars", "2024-11-22T22:00Z", SITE) < 0.2


@pytest.mark.parametrize(
    ("header", "reason"),
    [
        ("time (CET),ra,dec", "'cet' in the heading"),
        ("time,ra (gon),dec", "'gon' in the heading"),
        ("time,ra (J2000),dec (B1950)", "b1950 and as icrs"),
        ("# UTC+2\ntime,ra,dec", "names a time zone"),
    ],
)
def test_a_header_that_is_not_understood_is_named(header, reason):
    with pytest.raises(InputError, match=reason):
        mountctl.where(csv_of(header, lambda t, ra, dec, *_: f"{format_utc(t)},{ra},{dec}"), MOON_AT)


def test_our_own_ephemeris_is_read_back():
    write_config(45, 11)
    span = "--from", "2026-03-01T20:00Z", "--to", "2026-03-01T22:00Z"
    Path("own.csv").write_text(run("ephem", "moon", *span, "--csv").out)
    assert off_arcsec("own.csv", "moon", "2026-03-01T21:05Z", SITE) < 0.1


def test_a_list_with_dates_is_still_a_list():
    assert read_positions("catalogue,date,ra,dec\nM 1,2020-01-01,83,22\nM 2,2020-01-02,90,10", Path(), SITE) is None
    Path("seen.csv").write_text("name,date,ra,dec\nOne,2020-01-01,83.6,22\nTwo,2020-01-02,90.5,10\n")
    assert mountctl.where("two", "2026-01-01", sources=["seen.csv"]).ra_icrs_deg == pytest.approx(90.5)


@pytest.mark.parametrize("file", ["cometels_2021.txt", "mpcorb_2020_excerpt.dat", "nea_extended.txt"])
def test_a_pasted_line_is_the_same_with_its_spaces_squeezed(file):
    for line in data(f"mpc/{file}").read_text().splitlines():
        whole, squeezed = mpc.pasted_line(line), mpc.pasted_line(" ".join(line.split()))
        assert squeezed.elements == whole.elements
        assert squeezed.name == whole.name
        assert squeezed.absolute_magnitude == pytest.approx(whole.absolute_magnitude, nan_ok=True)
        assert whole.caveat is None


def test_a_pasted_line_gives_the_mpcs_own_position():
    line = " ".join(data("mpc/cometels_2020_excerpt.txt").read_text().splitlines()[0].split())
    place = mountctl.where(line, "2020-05-31T00:00Z")
    expected = (23 + 59 / 60 + 16.6 / 3600) * 15, -(84 + 46 / 60 + 58 / 3600)
    assert separation(place.ra_icrs_deg, place.dec_icrs_deg, *expected) * 3600 < 1


def test_a_whole_line_of_mpcorb_is_not_too_long_for_a_name():
    line = data("mpc/mpcorb_2020_excerpt.dat").read_text().splitlines()[0]
    assert len(line) > 200
    assert mountctl.where(line, "2020-05-31T00:00Z").target == "(1) Ceres"


@pytest.mark.parametrize("text", ["ceres", "C/2020 F3", "K19E00N", "83.63308 22.01450", "05 34 31.9400 +22 00 52.2000"])
def test_other_text_is_no_pasted_line(text):
    assert mpc.pasted_line(text) is None


@pytest.mark.parametrize("file", ["cometels_2020_excerpt.txt", "mpcorb_2020_excerpt.dat"])
def test_half_a_pasted_line_is_refused(file):
    with pytest.raises(InputError, match="Paste one whole line"):
        mpc.pasted_line(data(f"mpc/{file}").read_text()[:66])


def test_every_comets_packed_designation_unpacks_to_its_name():
    for line in data("mpc/cometels_2021.txt").read_text().splitlines():
        assert line[102:].startswith(unpack(line[:12]))


@pytest.mark.parametrize(
    ("packed", "plain"),
    [
        ("K19E00N", "2019 EN"),
        ("K07Tf8A", "2007 TA418"),
        ("A0345", "(100345)"),
        ("a0017", "(360017)"),
        ("~AZaz", "(3140113)"),
        ("T1S3138", "3138 T-1"),
        ("M31", None),
    ],
)
def test_packed_designations(packed, plain):
    assert unpack(packed) == plain


@pytest.mark.parametrize(
    "text",
    [
        "Catalogue Entry,RA,Dec,Date\n3C 1,187,2,2026-01-01\n4C 2,206,12,2026-01-02",
        "Pane,RA,Dec,Date\n1,187,2,2026-01-01\n2,206,12,2026-01-02",
        "program id,name,ra,dec,date\n7,a,187,2,2026-01-01\n7,b,206,12,2026-01-02",
        "observer name,target,ra,dec,date\nAnn,a,187,2,2026-01-01\nAnn,b,206,12,2026-01-02",
        "name,ra,dec,time\nComp,187,2,300\nComp,206,12,300",
    ],
)
def test_a_lists_rows_are_never_joined_into_one_moving_body(text):
    Path("seen.csv").write_text(text)
    targets = library_for(mountctl.load_config(), "seen.csv").own_targets()
    assert [target.ra_deg for target in targets] == [187, 206]


def test_a_table_is_named_as_a_list_is():
    rows = "".join(f"Rock,2026-01-01 2{hour}:00,10{hour},2\n" for hour in range(3))
    assert read_positions("Catalogue Entry,time,RA,Dec\n" + rows, Path("a.csv"), SITE).names == ["Rock"]


@pytest.mark.parametrize("title", ["Saved by my app", "From the local club", "May be out of date"])
def test_an_everyday_word_in_a_title_states_nothing(title, caplog):
    file = csv_of(f"# {title}\ntime,ra,dec", lambda t, ra, dec, *_: f"{to_datetime(t):%Y-%m-%d %H:%M},{ra},{dec}")
    assert off_arcsec(file, "moon", MOON_AT, FLORIDA) < 0.3
    assert "taken to be in UTC; in J2000" in caplog.text
