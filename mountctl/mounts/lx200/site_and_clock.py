"""Reading and setting a mount's site and clock. Firmwares spell these in many ways, so what is set is read back."""

from collections.abc import Callable
from datetime import UTC, datetime, timedelta, timezone
from typing import NamedTuple, TypeVar

from mountctl.errors import MountError
from mountctl.kinds import MountType
from mountctl.mounts.base.facts import Setup
from mountctl.mounts.lx200 import codec
from mountctl.mounts.lx200.codec import Reply, Shape
from mountctl.mounts.lx200.link import Link
from mountctl.mounts.radec import RaDecMount
from mountctl.remedies import Remedy
from mountctl.sky.angles import wrap180
from mountctl.sky.times import to_datetime

T = TypeVar("T")
_DATE = codec.matching(rb"[01]\d/[0-3]\d/\d\d#")
_UTC_OFFSET = codec.matching(rb"[+-]?\d\d?(\.\d\d?|:[0-5]\d)?#")
_SITE_STEP_DEG = 0.02  # the wire gives it to 1′
_TAKEN_WITHIN_S = 10  # that step of longitude is 4 s


class ClockSpelling(NamedTuple):
    date_is_utc: bool = False
    in_utc: bool = False  #: with an offset of 0, which leaves no room for doubt


class SiteAndClock(RaDecMount):
    link: Link
    date_reply: Reply[str] | None = codec.matching(rb"0|1.*", Shape.DATE)  #: None if its shape is not known
    #: To be tried in turn, until the mount's time agrees with ours.
    clock_spellings: tuple[ClockSpelling, ...] = (
        ClockSpelling(),
        ClockSpelling(date_is_utc=True),
        ClockSpelling(in_utc=True),
    )
    has_summer_time_flag = False
    offset_step_h = 0.1
    offset_has_minutes = offset_has_seconds = False
    site_has_seconds = False
    #: Whether a new site undoes its alignment, or is refused away from home. Then one that is right to 1′ is kept.
    site_is_costly_to_set = False
    longitude_is_signed = False

    def __init__(self, link: Link, product: str, mount_type: MountType) -> None:
        super().__init__(link, product, mount_type)
        #: As a few firmwares do. Only their sidereal time gives them away.
        self.counts_longitude_east = False
        self._answers: dict[str, bool] = {}
        self._site_queries = "Gt", "Gg"

    def site(self) -> tuple[float | None, float | None]:
        latitude = self._optional(self._site_queries[0], codec.LATITUDE)
        west = self._optional(self._site_queries[1], codec.WEST_LONGITUDE)
        sense = -1 if self.counts_longitude_east else 1
        return latitude.degrees if latitude else None, sense * codec.east_longitude(west) if west else None

    def setup(self) -> Setup:
        latitude, longitude = self.site()
        if sidereal := self._optional("GS", codec.HOURS):
            return Setup(latitude, longitude, sidereal.degrees, None, self.link.sampled_at)
        return Setup(latitude, longitude, None, self._utc(), self.link.sampled_at)

    def set_site_and_time(self, sidereal_error_s: Callable[[], float]) -> None:
        """Each of the firmware's known spellings is tried, until what it reads back agrees with us."""
        site = self.siting.site
        offset = to_datetime(self.clock.now(), site.timezone).utcoffset()
        self.set_site(site.latitude_deg, site.longitude_deg)
        if self.has_summer_time_flag:
            self.clear_summer_time()
        for spelling in self.clock_spellings:
            self.set_time(offset.total_seconds() / 3600 if offset else 0.0, spelling)
            error_s, wrong_sign_deg = sidereal_error_s(), wrap180(-2 * site.longitude_deg)
            if abs(wrap180(error_s / 240 - wrong_sign_deg)) < 0.03 < abs(wrong_sign_deg) / 2:
                self.counts_longitude_east = not self.counts_longitude_east
                self.set_site(site.latitude_deg, site.longitude_deg)
                error_s = sidereal_error_s()
            if abs(error_s) < _TAKEN_WITHIN_S:
                return
        raise MountError(
            f"The mount took the time in every known spelling, and is still {error_s:+.0f} s from our sidereal time. "
            "Set its date, time and summer time from its handset."
        )

    def set_site(self, latitude_deg: float, longitude_deg: float) -> None:
        """What is right already is left alone: some firmware takes a site only at home, or forgets its alignment."""
        latitude, longitude = self.site()
        step_deg = 1 / 3600 if self.site_has_seconds and not self.site_is_costly_to_set else _SITE_STEP_DEG / 2
        if latitude is None or abs(latitude - latitude_deg) > step_deg:
            self._set("St" + codec.format_latitude(latitude_deg, short=not self.site_has_seconds))
        if longitude is None or abs(wrap180(longitude - longitude_deg)) > step_deg:
            self._set_longitude(longitude_deg)
        if (latitude := self.site()[0]) is not None and abs(latitude - latitude_deg) > _SITE_STEP_DEG:
            raise MountError(
                f"The mount was given latitude {latitude_deg:+.2f}°, and reads back {latitude:+.2f}°. "
                "Set its site from its handset."
            )

    def set_time(self, hours_ahead: float, spelling: ClockSpelling | None = None) -> None:
        """Set the mount's clock from ours, in a zone so many hours ahead of UTC."""
        clock, spelling = self.link.clock, spelling or self.clock_spellings[0]
        if not self.offset_has_minutes:
            hours_ahead = round(hours_ahead / self.offset_step_h) * self.offset_step_h
        zone = timezone(timedelta(hours=0 if spelling.in_utc else hours_ahead))
        hours_ahead = zone.utcoffset(None) / timedelta(hours=1)
        offset = codec.format_utc_offset(hours_ahead, with_minutes=self.offset_has_minutes)
        offset += ":00" * self.offset_has_seconds
        self._set("SG" + (offset.removesuffix(".0") if self.offset_step_h == 1 else offset))
        if any((clock.now() + ahead * 3600) % 86400 > 86400 - 20 for ahead in (0, hours_ahead)):
            clock.sleep(21)  # keep midnight from parting date and time
        if not spelling.date_is_utc:
            self._set_date(zone)
        clock.sleep(1 - clock.now() % 1)  # the command carries whole seconds
        self._set(f"SL{datetime.fromtimestamp(round(clock.now()), zone):%H:%M:%S}")
        if spelling.date_is_utc:
            self._set_date(UTC)

    def clear_summer_time(self) -> None:
        """Our UTC offset includes it already."""
        self.link.send("SH0")
        self.link.drain(0.3)

    def lacks(self, query: str) -> None:
        self._answers[query] = False

    def _try_site_with_seconds(self, latitude_query: str, longitude_query: str) -> None:
        """A version that tells the seconds takes them too. Without them, it points up to 30″ off on each axis."""
        latitude = self.link.ask_agreed(latitude_query, codec.LATITUDE)
        if latitude and latitude.resolution_deg < 1 / 60:
            self._site_queries, self.site_has_seconds = (latitude_query, longitude_query), True

    def _set_longitude(self, east_deg: float) -> None:
        on_wire, found = -east_deg if self.counts_longitude_east else east_deg, None
        for signed in (self.longitude_is_signed, not self.longitude_is_signed):
            if self._is_taken("Sg" + codec.format_longitude(on_wire, short=not self.site_has_seconds, signed=signed)):
                found = self.site()[1]
                # Under 1°, some firmware drops the sign as it answers.
                miss_deg = 0.0 if found is None else abs(wrap180(found - east_deg))
                if miss_deg < _SITE_STEP_DEG or (abs(east_deg) < 1 and abs(miss_deg - 2 * abs(east_deg)) < 0.04):
                    return
        result = "refuses it" if found is None else f"reads back {found:+.2f}°"
        raise MountError(
            f"The mount was given longitude {east_deg:+.2f}° east in both spellings, and {result}. "
            "Set its site from its handset."
        )

    def _set_date(self, zone: timezone) -> None:
        command = f"SC{datetime.fromtimestamp(self.link.clock.now(), zone):%m/%d/%y}"
        if self.date_reply:
            self._set(command, self.date_reply, timeout_s=10)
        else:
            self.link.send(command)
            self.link.drain(1.5)

    def _utc(self) -> float | None:
        offset = self._optional("GG", _UTC_OFFSET)
        date = self._optional("GC", _DATE) if offset else None
        time = self._optional("GL", codec.HOURS) if date else None
        if not (offset and date and time):
            return None
        hours, _, minutes = offset.partition(":")
        behind_h = float(hours) + int(minutes or 0) / (-60 if offset[0] == "-" else 60)
        try:
            midnight = datetime.strptime(date, "%m/%d/%y").replace(tzinfo=UTC)
        except ValueError:
            return 0.0  # never set
        return midnight.timestamp() + time.degrees * 240 + behind_h * 3600

    def _optional(self, query: str, reply: Reply[T]) -> T | None:
        """None if this firmware lacks the query, which is found out only once."""
        if query in self._answers:
            return self.link.ask(query, reply) if self._answers[query] else None
        answer = next(filter(None, (self.link.ask_once(query, reply) for _ in range(3))), None)
        if answer is None:
            self.link.ask("GD", codec.ANY_TEXT)  # fails if it is the line that is at fault
        self._answers[query] = answer is not None
        return answer

    def _set(self, command: str, reply: Reply[str] = codec.FLAG, timeout_s: float | None = None) -> None:
        if not self._is_taken(command, reply, timeout_s):
            raise MountError(f"The mount refused the command :{command}#. ", Remedy("doctor"), " to check its state.")

    def _is_taken(self, command: str, reply: Reply[str] = codec.FLAG, timeout_s: float | None = None) -> bool:
        # One wrong bit turns "1" into "0", so a refusal counts only when it is repeated.
        ask = self.link.ask
        return ask(command, reply, timeout_s) != "0" or any(ask(command, reply, timeout_s) != "0" for _ in range(2))
