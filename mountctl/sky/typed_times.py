"""Times and dates as people type and paste them. What could mean two things is asked about."""

import calendar
import re
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo

from mountctl.errors import InputError, quoted
from mountctl.sky.durations import parse_duration
from mountctl.sky.times import DAY_S, parse_time, to_datetime

#: A time of day this recently past still means today.
LATE_S = 4 * 3600
_NIGHT_ENDS_H = 6
_LONGEST_TIME = 100
_POSIX_JD = 2440587.5
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday".split()  # noqa: SIM905
_DAYS_AHEAD = {"yesterday": -1, "today": 0, "tomorrow": 1}
_CLOCK = re.compile(
    r"(?<![\d.:/+-])(?:(?P<word>noon|midday|midnight)|(?P<hour>\d\d?)(?=[:h]|\s*[ap]\.?m\b)"
    r"(?:[:h](?P<minute>\d\d)(?:[:m](?P<second>\d\d(?:[.,]\d+)?)s?|m)?|h)?\s*(?:(?P<half>[ap])\.?m\b\.?)?)"
    r"(?:\s*(?P<utc>utc|ut|gmt|z)(?![a-z]))?(?:\s*(?P<offset>[+-]\d\d?(?::?[0-5]\d)?))?(?![\d:])"
)


def read_time(text: str, zone: tzinfo, now: float, after: float | None = None) -> float:
    """`21:00`, `9pm`, `tomorrow 21:00`, `+2h`, `20 Jan 2027 22:00 UTC`, `JD 2461425.5`, or ISO 8601.

    A time of day by itself is the next one, or one that is only just past. If `after` is given, it is the first from
    then on, and `+2h` counts from then too.
    """
    body = _plain(text)
    if body == "now":
        return now
    if shift := re.fullmatch(r"(now ?)?(?:([+-])|in) ?(\d.*)|(\d.*) ago", body):
        start = now if after is None or not shift[2] or shift[1] else after
        return _checked(start + parse_duration(shift[3] or shift[4]) * (-1 if shift[2] == "-" or shift[4] else 1))
    if julian := re.fullmatch(r"(?:jd ?)?(2\d{6}\.\d+)|jd ?(2\d{6})", body):
        return _checked((float(julian[1] or julian[2]) - _POSIX_JD) * DAY_S)
    if re.fullmatch(r"\d\d?:\d\d-\d\d?:\d\d", body):
        raise InputError(f"Is {quoted(text)} two times, or a time and its zone? Give one, like 22:00 or 22:00 UTC-5.")
    body = re.sub(r"(?<![\d.:])(\d\d?)\.(\d\d ?[ap]\.?m\b)", r"\1:\2", body)  # 9.30pm
    if _is_iso(body):
        return parse_time(body, zone)
    try:
        return _read_in_parts(re.sub(r"(?<=\d)t(?=\d)", " ", body), zone, now, after)
    except (ValueError, OverflowError):
        raise InputError(
            f"{quoted(text)} is not a time. Write it like 21:30, tomorrow 9pm, +2h or 2027-03-01 20:30 UTC."
        ) from None


def read_day(text: str, zone: tzinfo, now: float) -> date:
    """A local day, from a date in any form or from a time."""
    body = _plain(text)
    try:
        day = _day(body, zone, now)
    except (ValueError, OverflowError):
        if not re.search(r"now|^[+-]|^in |ago|jd|\d[:ht]|[ap]m\b|^\d{8}$", body):
            raise InputError(
                f"{quoted(text)} is not a date. Write it like 2027-01-15, 15 Jan, or as today, tonight or tomorrow."
            ) from None
        return to_datetime(read_time(text, zone, now), zone).date()
    parse_time(datetime.combine(day, time(12)), UTC)  # refuses a year that is out of reach
    return day


def read_time_of_day(text: str) -> time:
    match = _CLOCK.fullmatch(text.strip().lower())
    try:
        if match and not (match["utc"] or match["offset"]):
            return (datetime.min + _since_midnight(match)).time()
    except ValueError:
        pass
    raise InputError(f"{quoted(text)} is not a time of day. Write it like 22:00 or 10pm.")


def is_time_of_day(text: str) -> bool:
    return bool(_CLOCK.fullmatch(text.strip().lower()))


def _plain(text: str) -> str:
    body = " ".join(text.lower().replace("−", "-").split())
    if len(body) > _LONGEST_TIME:
        raise InputError(f"{quoted(text)} is too long for a time. Write it like 2027-03-01 20:30.")
    return body


def _is_iso(body: str) -> bool:
    if re.search(r"[t ]\d\d(:?\d\d)?[.,]", body):  # Python takes 22.30 for 22:00 and 0.3 seconds
        return False
    try:
        datetime.fromisoformat(body.upper())
    except ValueError:
        return False
    return True


def _checked(moment: float) -> float:
    if not -3e10 < moment < 2e11:
        raise InputError("That time is beyond any ephemeris; the built-in one covers 1900 to 2050.")
    return moment


def _read_in_parts(body: str, zone: tzinfo, now: float, after: float | None) -> float:
    """Raises ValueError for what it cannot read."""
    clock = _CLOCK.search(body)
    if not clock:
        day = _day(body, zone, now)
        if not re.search(r"\d", body):
            raise InputError(f"{quoted(body)} is not a time. At what time that day? Write it like '{body} 21:30'.")
        return parse_time(datetime.combine(day, time()), zone)
    rest, clock_zone = _without_zone(f"{body[: clock.start()]} {body[clock.end() :]}", clock, zone, now)
    rest, since_midnight = re.sub(r"\b(at|on)\b|,", " ", rest).strip(), _since_midnight(clock)

    def on(day: date) -> datetime:
        return datetime.combine(day, time()) + since_midnight

    def first_from(earliest: datetime) -> float:
        wall = earliest.astimezone(clock_zone).replace(tzinfo=None, second=0, microsecond=0)
        is_past = on(wall.date()) < wall
        return parse_time(on(wall.date() + timedelta(days=is_past)), clock_zone)

    if not rest:
        return first_from(to_datetime(now - LATE_S if after is None else after))
    day = _day(rest, zone, now)
    if not rest.endswith("night"):
        return parse_time(on(day), clock_zone)
    if clock_zone is zone and _may_be_either_half(clock):
        raise InputError(f"Is {quoted(body)} in the evening or in the morning? Add am or pm.")
    # A night runs from its day's noon to the next, in whichever zone the time is given.
    return first_from(datetime.combine(day, time(12), zone))


def _may_be_either_half(clock: re.Match[str]) -> bool:
    """At night, 9:30 and 12:30 are more likely to be on a twelve-hour clock than to be in daylight."""
    if clock["word"] or clock["half"] or clock["hour"].startswith("0"):
        return False
    return timedelta(hours=_NIGHT_ENDS_H) < _since_midnight(clock) < timedelta(hours=13)


def _since_midnight(clock: re.Match[str]) -> timedelta:
    if clock["word"]:
        return timedelta(hours=24 if clock["word"] == "midnight" else 12)
    hour, minute = int(clock["hour"]), int(clock["minute"] or 0)
    second = float((clock["second"] or "0").replace(",", "."))
    if minute > 59 or second >= 60 or (hour, minute, second) > (24, 0, 0) or (clock["half"] and not 0 < hour <= 12):
        raise ValueError(clock[0])
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"] == "p")
    return timedelta(hours=hour, minutes=minute, seconds=second)


def _without_zone(rest: str, clock: re.Match[str], zone: tzinfo, now: float) -> tuple[str, tzinfo]:
    """Of the zones' abbreviations only the site's own are taken, because others are shared: IST, CST, BST."""
    if offset := re.fullmatch(r"([+-])(\d\d?):?(\d\d)?", clock["offset"] or ""):
        size = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return rest, timezone(-size if offset[1] == "-" else size)
    if clock["utc"]:
        return rest, UTC
    for moment in (to_datetime(now + days * DAY_S, zone) for days in (0, 120, 240)):
        shorter, count = re.subn(rf"\b{re.escape((moment.tzname() or 'local').lower())}\b", "", rest)
        if count:
            return shorter, timezone(moment.utcoffset() or timedelta())
    return re.sub(r"\blocal( time)?\b", "", rest), zone


def _named(word: str, names: list[str]) -> int | None:
    """The place of the name that the word is, or is short for."""
    return next((place for place, name in enumerate(names) if len(word) >= 3 and name.startswith(word)), None)


def _day(text: str, zone: tzinfo, now: float) -> date:
    today = to_datetime(now, zone).date()
    if text == "tonight":
        return (to_datetime(now, zone) - timedelta(hours=_NIGHT_ENDS_H)).date()
    text = text.removesuffix(" night")
    if text in _DAYS_AHEAD:
        return today + timedelta(days=_DAYS_AHEAD[text])
    words = re.split(r"[\s,./-]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b|\bof\b", "", text).strip(" ."))
    weekday = _named(words[0], _WEEKDAYS)
    if weekday is not None and len(words) == 1:
        return today + timedelta(days=(weekday - today.weekday()) % 7)
    day = _calendar_date(words[weekday is not None :], text, today)
    if weekday not in (None, day.weekday()):
        raise InputError(
            f"{day} is a {calendar.day_name[day.weekday()]}, which {quoted(text)} does not say. Which is meant?"
        )
    return day


def _calendar_date(words: list[str], text: str, today: date) -> date:
    months = [place + 1 for word in words if (place := _named(word, _MONTHS)) is not None]
    numbers = [word for word in words if _named(word, _MONTHS) is None]
    years = [int(word) for word in numbers if len(word) == 4]
    others = [int(word) for word in numbers if len(word) != 4]
    if len(months) == len(others) == 1 and len(years) == 1:
        return date(years[0], months[0], others[0])
    if len(months) == len(others) == 1 and not years:  # the next such date, or one in the last month
        earliest = today - timedelta(days=30)
        return date(earliest.year + ((months[0], others[0]) < (earliest.month, earliest.day)), months[0], others[0])
    if months or len(others) != 2 or len(years) != 1:
        if not months and not years and len(others) in (2, 3) and "/" in text:
            raise InputError(
                f"Which part of {quoted(text)} is the month, and what is the year? Write it like 2027-03-04."
            )
        raise ValueError(text)
    (first, second), year = others, years[0]
    if len(words[0]) == 4 or second > 12 or first == second:
        return date(year, first, second)
    if first > 12:
        return date(year, second, first)
    one, other = date(year, second, first), date(year, first, second)
    raise InputError(
        f"Which is the month in {quoted(text)}? Write {one} for {one:%d %B}, or {other} for {other:%d %B}."
    )
