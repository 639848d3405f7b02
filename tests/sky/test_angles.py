import pytest
from hypothesis import given
from hypothesis import strategies as st

from mountctl.errors import InputError
from mountctl.sky.angles import format_degrees, format_hours, parse_angle, wrap180
from mountctl.targets.coordinates import parse_coordinates


@pytest.mark.parametrize(
    "text",
    [
        *("45.40797", "45,40797", "45 24 28.69 N", "+45:24:28.69", "45°24′28.69″N", "N 45° 24.47817'"),
        *("45d24m28.69s", "45º 24' 28,69'' north", "45.40797° n", "45N24 28.69", "45°24’28.69”"),
        *("\uff14\uff15\uff0e40797",),
    ],
)
def test_a_latitude_in_every_usual_spelling(text):
    assert parse_angle(text, compass="ns") == pytest.approx(45.40797, abs=1e-5)


@pytest.mark.parametrize("text", ["-0.5", "−0:30", "0 30 S", "-00°30′00″", "S0.5", "0d30m00s S", "0°30'00\"s"])
def test_the_sign_survives_zero_degrees(text):
    assert parse_angle(text, compass="ns") == -0.5


@pytest.mark.parametrize("text", ["", "nan", "1e3", "12:60", "12.5:30", "-12 S", "12 E", "1 2 3 4", "١٢"])
def test_nonsense_is_refused(text):
    with pytest.raises(InputError):
        parse_angle(text, compass="ns")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("5h34m32s +22°00′52″", (83.63333, 22.01444, "icrs")),
        ("05:34:32 -00:30:00", (83.63333, -0.5, "icrs")),
        ("05 34 32 22 00 52", (83.63333, 22.01444, "icrs")),
        ("5h 34m 32s, +22° 0' 52\"", (83.63333, 22.01444, "icrs")),
        ("83.63 22.01", (83.63, 22.01, "icrs")),
        ("83,63 22,01", (83.63, 22.01, "icrs")),
        ("83.63,22.01", (83.63, 22.01, "icrs")),
        ("RA 05:34:32 Dec -22:00:52 (JNow)", (83.63333, -22.01444, "date")),
        ("galactic 184.5 -5.8", (184.5, -5.8, "galactic")),
        ("hadec -2:00 -10", (-30, -10, "hadec")),
        ("altaz 120 30", (120, 30, "altaz")),
        ("alt=30, az=120", (120, 30, "altaz")),
    ],
)
def test_coordinates_as_people_type_them(text, expected):
    point = parse_coordinates(text)
    assert (point.lon_deg, point.lat_deg, point.frame) == pytest.approx(expected, abs=1e-5)


@given(st.floats(-90, 90), st.floats(0, 360))
def test_what_is_printed_reads_back(dec, ra):
    point = parse_coordinates(f"{format_hours(ra, 3)} {format_degrees(dec, 2)}")
    assert abs(wrap180(point.lon_deg - ra)) < 3e-6
    assert point.lat_deg == pytest.approx(dec, abs=2e-6)


@pytest.mark.parametrize(
    ("text", "sign"),
    [
        *((text, -1) for text in ("33d52m10S", "33d 52m 10 S", "33°52m10S", "33deg 52min 10S", "-33d52m10S")),
        *((text, 1) for text in ("33d52m10s", "33deg 52min 10s", "33d52m10S N", "N 33d52m10S", "+33D52M10S")),
    ],
)
def test_an_s_is_told_to_be_south_or_seconds(text, sign):
    assert parse_angle(text, compass="ns") == pytest.approx(sign * 33.86944, abs=1e-5)


@pytest.mark.parametrize("text", ["33D52M10S", "33d52s", "33d 52m 10 s"])
def test_an_s_that_may_be_either_is_asked_about(text):
    with pytest.raises(InputError, match="seconds or in south"):
        parse_angle(text, compass="ns")


def test_a_capital_s_and_a_frame_in_brackets_count_in_coordinates():
    point = parse_coordinates("5h34m32s 33d52m10S [B1950]")
    assert point.lat_deg == pytest.approx(-33.86944, abs=1e-5)
    assert point.frame == "b1950"


@pytest.mark.parametrize(
    "text", ["1.45 0.38 [rad]", "5,30,22,10", "5 ra 34 dec 22", "galactic ra 83 dec 22", "22°00′ 5h34m"]
)
def test_no_part_of_typed_coordinates_is_passed_over(text):
    with pytest.raises(InputError):
        parse_coordinates(text)


def test_a_capital_s_after_a_typeset_minus_is_seconds():
    assert parse_coordinates("5h34m32s −33d52m10S").lat_deg == pytest.approx(-33.86944, abs=1e-5)
