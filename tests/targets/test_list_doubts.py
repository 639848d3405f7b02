"""Whatever a list says of a position is understood, or draws a message that names it."""

from pathlib import Path

import pytest

import mountctl
from mountctl import InputError
from mountctl.targets.lists import MOST_UNKNOWN, read_list
from mountctl.targets.observing_lists import read_skysafari, read_stellarium

ORION = pytest.approx((83.8208, -5.3911), abs=2e-4)
SPLIT = "Own7,5,35,17,-5,23,28"


def unknown(name):
    raise InputError(f"{name} is unknown.")


def read(text, look_up=unknown):
    return read_list(text, Path("list.csv"), look_up).targets


def names(text):
    return [target.name for target in read(text)]


def place(text, name="Own7"):
    Path("list.csv").write_text(text, encoding="utf-8")
    found = mountctl.where(name, "2000-01-01T12:00Z", sources=["list.csv"])
    return found.ra_icrs_deg, found.dec_icrs_deg


@pytest.mark.parametrize(
    "text",
    [
        f'name,RA (h),RA (m),RA (s),Dec (°),Dec (\'),"Dec ("")"\n{SPLIT}',
        f"name,RA h,m,s,Dec d,m,s\n{SPLIT}",
        f"name,RA,,,Dec,,\n{SPLIT}",
        f"name,RA hours,RA mins,RA secs,Dec degrees,Dec mins,Dec secs\n{SPLIT}",
        f"name,RA hr,RA min,RA sec,Dec deg,Dec arcmin,Dec arcsec\n{SPLIT}",
        "name,RAd,RAm,RAs,DEd,DEm,DEs\nOwn7,83,49,15,-5,23,28",
        "name,RA h,RA m,+/-,Dec deg,Dec min\nOwn7,5,35.2833,-,5,23.467",
        "name,RA h,RA m,Dec deg,Dec min,N/S\nOwn7,5,35.2833,5,23.467,S",
        "name,ra,dec,hemisphere\nOwn7,83.8208,5.3911,south",
        "Star Name,RA (J2000.0),Dec (J2000.0)\nOwn7,83.8208,-5.3911",
        "Galaxy name,J2000 RA,J2000 Dec\nOwn7,83.8208,-5.3911",
        "name,R.A. (hh:mm:ss.ss),Decl. (±dd:mm:ss)\nOwn7,05:35:17,-05:23:28",
        "name,RA (°),Dec (°)\nOwn7,83:49:15,-05:23:28",
        "name,RA/Dec\nOwn7,05:35:17 -05:23:28",
        "name,ra,dec\n,hours,deg\nOwn7,5.588056,-5.3911",
        "RA in hours\nname,ra,dec\nOwn7,5.588056,-5.3911",
        "Angles in radians\nname,ra,dec\nOwn7,1.462949,-0.094093",
        "# columns: name, ra, dec\nname,ra,dec\nOwn7,83.8208,-5.3911",
        "name,ra,dec\nx,50,5\nname,dec,ra_hours\nOwn7,-5.3911,5.588056",
        'name,ra,dec\nOwn7,="05:35:17",\'-05:23:28',
        "name,Nov,Dec,ra,dec,des\nOwn7,1,2,83.8208,-5.3911,a nebula",
        "name,ra,dec,m\nOwn7,83.8208,-5.3911,4.0",
        "name,ra,dec,RA error,Dec error\nOwn7,83.8208,-5.3911,1,1",
        "name,glon,glat\nOwn7,209.01312,-19.38274",
    ],
)
def test_a_header_is_read_as_it_says(text, caplog):
    assert place(text) == ORION
    assert not caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,RA (grads),Dec\nM31,10,41", r"line 1: the column 'RA \(grads\)' is not understood"),
        ("name,RA (arcmin),Dec (arcmin)\nM31,10,41", r"'RA \(arcmin\)' is not understood"),
        ("name,RA,Dec (hours)\nM31,10,4", r"'Dec \(hours\)' is not understood"),
        ("name,s_ra,s_dec\nM31,10,41", "'s_ra' is not understood"),
        ("name,R,Dec\nM31,10,41", "none of the columns 'name, R, Dec' is RA"),
        ("what,RA,Dec\nM31,10,41", "is the name"),
    ],
)
def test_a_header_that_is_not_understood_is_blamed_and_no_catalogue_stands_in(text, message):
    with pytest.raises(InputError, match=message):
        place(text, "M31")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,ra,dec\nx,83,63,22,01", "more cells than the header"),
        ("name,ra,dec,,\nx,83,63,22,01", "the minutes of Dec"),
        ("name,ra,dec\nTotal,83.6,22.0", "sums up other rows"),
        ("name,ra,dec\nAverage:,83.6,22.0", "sums up other rows"),
        ("name,ra,dec\nx,-05:23:28,05:35:17", "swapped"),
        ("name,ra,dec\nx,22°00',5h34m", "swapped"),
        ("name,RA h,RA Minuten,Dec d,Dec Minuten\nx,5,35,-5,23", "'RA Minuten' is not understood"),
        ("name,RAh,RAm,Vz,DEd,DEm\nx,5,35.3,-,5,23", "'Vz' is not understood"),
        ("name,RAh,RAm,RAs,DEd,DEm,DEs\nx,5,,17,-5,23,28", "seconds and no minutes"),
        ("name,ra,dec,N/S\nx,83.6,22.0,W", "not the sign"),
        ("name,RA (hours),dec,unit\nx,5.6,22.0,degrees", "its unit is not that of"),
        ("B1950 or J2000\nname,ra,dec\nx,83.6,22.0", "both b1950 and icrs"),
        ("name,ra,dec\nx,16:56.3,+38:47:01\ny,59:30.2,+25:55:13", "line 2 is skipped: a spreadsheet has dropped"),
        ("x,83.6,22.0\nname,ra,dec", "line 1 is skipped: it is above the header"),
    ],
)
def test_a_doubtful_row_is_skipped_with_its_reason(text, message, caplog):
    assert names(text) == []
    assert message in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,RA,Dec,RA,Dec\nx,83.6,22.0,50.1,5.1", "column 2, 'RA', and column 3, 'Dec', is used"),
        ("name,RA (JNow),Dec (JNow),RA (J2000),Dec (J2000)\nx,50.1,5.1,83.6,22.0", "'RA (J2000)', and column 5"),
        ("name,ra,dec,Ep\nx,83.6,22.0,B1950", "the column 'Ep' says 'B1950'"),
        ("B1950\nname,RA (J2000),Dec (J2000)\nx,83.6,22.0", "the title says 'b1950'"),
        ("name,ra,dec\n# B1950 from here\nx,83.6,22.0", "a frame in a comment"),
        ("name,ra,dec,notes y,05:35:17,-5.4\nx,83.6,22.0", "the header holds '05:35:17'"),
        ("name,ra,dec,System\nx,83.6,22.0,galactic", "the column 'System' says 'galactic'"),
        ("name,ra,dec,Format\nx,83.6,22.0,radians", "the column 'Format' is not used"),
        ("name,lon,lat\nx,83.6,22.0", "'lon' is read as RA"),
        ("name,ra,dec,side\nx,83.6,22.0,S", "'side' is not understood"),
        ("name,ra,dec,pm RA (arcsec)\nx,83.6,22.0,4", "'pm RA (arcsec)' is not understood"),
        ("name,RA (deg),dec\nx,05:34:24,22.0", "read as hours"),
        ("name,ra,dec\nx,83.6,22.0\n#best,50,5", "line 3: it begins with #"),
    ],
)
def test_a_choice_that_is_made_for_the_user_is_said(text, message, caplog):
    assert place(text, "x") == pytest.approx((83.6, 22.0), abs=1e-4)
    assert message in caplog.text


def test_decimal_commas_that_happen_to_fit_the_header_draw_a_warning(caplog):
    read("name,ra,dec,mag,notes\nx,83,63,22,01")
    assert "decimal commas" in caplog.text


def test_hours_and_decimal_minutes_are_doubted_only_beside_seconds(caplog):
    assert place("name,ra,dec\nOwn7,05:35.3,-05:23") == pytest.approx((83.825, -5.3833), abs=1e-4)
    assert not caplog.text
    read("name,ra,dec\nx,16:56.3,+38:47:01\ny,05:35:17,-05:23:28")
    assert "spreadsheet" in caplog.text


@pytest.mark.parametrize("notes", [('"', "", ""), ('"', '"', '"'), ('"big', "", '8"'), ('"a,\nb"', '"c\nd"', "")])
def test_a_quote_swallows_no_row(notes, caplog):
    rows = (f"{name},83.6,22.0,{note}\n" for name, note in zip("abc", notes, strict=True))
    assert names("name,ra,dec,notes\n" + "".join(rows)) == ["a", "b", "c"]
    assert not caplog.text


def test_a_name_may_begin_with_a_hash():
    assert names('name,ra,dec\n#1 pick,83.6,22\n"#best",50,5\n# old,50,5') == ["#1 pick", "#best"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,Alpha,Delta\nM31,50,5", "not read from 'Alpha' and 'Delta'"),
        ("name,one,two\nM31,05:35:17,-05:23:28", "not read from 'one' and 'two'"),
        ("name,ra,dec\nM31", "looked up by name"),
        ("Vega\nname\nM31", "line 1 is skipped"),
    ],
)
def test_the_catalogue_never_stands_in_silently(text, message, caplog):
    assert place(text, "M31") == pytest.approx((10.68, 41.27), abs=0.01)
    assert message in caplog.text


def test_unknown_names_are_given_up_and_the_other_rows_kept(caplog):
    asked = []
    text = "name,ra,dec\n" + "".join(f"nobody {n},,\n" for n in range(MOST_UNKNOWN + 9)) + "Own7,83.6,22"
    assert len(read(text, lambda name: asked.append(name) or unknown(name))) == 1
    assert len(asked) == MOST_UNKNOWN + 1
    assert "names are unknown" in caplog.text


def test_half_a_position_from_stellarium_is_not_looked_up(caplog):
    text = '{"bookmarks": {"1": {"name": "Vega", "ra": "5h"}}}'
    assert read_stellarium(text, Path("list"), unknown).targets == []
    assert "only one of RA and Dec" in caplog.text


def test_two_objects_from_skysafari_are_not_merged():
    (star,) = read("name,ra,dec\nx,50,5")
    asked = []
    text = "SkyObject=BeginObject\nCommonName=a\nEndObject=SkyObject\nCommonName=b\nEndObject=SkyObject"
    read_skysafari(text, Path("list"), lambda name: asked.append(name) or star)
    assert asked == ["a", "b"]


@pytest.mark.parametrize("title", ["May be out of date", "J2000, epoch 2016.0", "Gaia DR3, ICRS at epoch J2016.0"])
def test_a_title_that_names_no_other_frame_leaves_j2000(title, caplog):
    assert place(f"# {title}\nname,ra,dec\nOwn7,83.8208,-5.3911") == ORION
    assert not caplog.text


@pytest.mark.parametrize("title", ["Around PSR J2021", "Measures for epoch 2021"])
def test_a_year_that_is_taken_from_a_title_is_said(title, caplog):
    assert read(f"# {title}\nname,ra,dec\nx,83.6,22.0")[0].frame == "j2021"
    assert "its frame is j2021" in caplog.text


def test_a_column_that_says_j2000_is_preferred_to_one_that_says_nothing():
    assert place("name,RA,Dec,RA (j2000),Dec (j2000)\nOwn7,84.14,-5.37,83.8208,-5.3911") == ORION


def test_a_number_after_hours_and_decimal_minutes_does_not_lose_the_row():
    assert place("name,RAh,RAm,DEd,DEm,V\nOwn7,5,35.3,-5,23,4.0") == pytest.approx((83.825, -5.3833), abs=1e-4)
