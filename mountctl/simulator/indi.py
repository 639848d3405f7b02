"""A mount behind an INDI server, with the habits of INDI's base class and some of its drivers'."""

from datetime import UTC, datetime

from mountctl.simulator.astronomy import SIDEREAL_DEG_S, signed, to_horizon
from mountctl.simulator.drive import Pair, Stage
from mountctl.simulator.hardware import Hardware
from mountctl.simulator.indi_driver import POSITION, TRACKING, PollingDriver
from mountctl.simulator.indi_server import Members, Vector, numbers, switches

_PARK, _MODE, _RATE = "TELESCOPE_PARK", "TELESCOPE_TRACK_MODE", "TELESCOPE_TRACK_RATE"
_BUTTONS = "TELESCOPE_MOTION_WE", "TELESCOPE_MOTION_NS"
_PULSES = "TELESCOPE_TIMED_GUIDE_WE", "TELESCOPE_TIMED_GUIDE_NS"
_SIDEREAL, _LUNAR = SIDEREAL_DEG_S * 3600, 14.685


class Indi(PollingDriver):
    def __init__(self, hardware: Hardware, time: float) -> None:
        #: The labels of its speeds, and the multiples of the sidereal rate that they really are.
        self.presets = {f"{multiple}x": float(multiple) for multiple in (1, 2, 4, 8, 32, 64, 128, 600, 800)}
        #: Whether north turns the shaft one way, and so lowers Dec on the west side of the pier.
        self.north_turns_shaft = True
        self.abort_ends_tracking = False
        #: Smaller rates of Dec, in ″/s, are shown as taken and ignored.
        self.least_dec_rate = 0.0
        super().__init__(hardware, time)
        self.park_axes = self.home_axes
        self.drive.on_arrival = self._arrived

    def own_vectors(self) -> dict[str, Vector]:
        presets = switches(*(f"{number}x" for number in range(1, len(self.presets) + 1)), on=f"{len(self.presets)}x")
        presets.labels = dict(zip(presets.members, self.presets, strict=True))
        now = datetime.fromtimestamp(self.drive.time + self.drive.clock_error_s, UTC)
        kind = {"german": "EQ_GEM", "fork": "EQ_FORK", "altaz": "ALTAZ"}[self.hardware.type]
        return {
            "ON_COORD_SET": switches("TRACK", "SLEW", "SYNC", on="TRACK"),
            "TELESCOPE_ABORT_MOTION": switches("ABORT"),
            "TELESCOPE_MOUNT_TYPE": switches("ALTAZ", "EQ_FORK", "EQ_GEM", on=kind),
            _MODE: switches("TRACK_SIDEREAL", "TRACK_LUNAR", "TRACK_CUSTOM", on="TRACK_SIDEREAL"),
            _RATE: numbers(TRACK_RATE_RA=_SIDEREAL, TRACK_RATE_DE=0),
            "TELESCOPE_SLEW_RATE": presets,
            _BUTTONS[0]: switches("MOTION_WEST", "MOTION_EAST"),
            _BUTTONS[1]: switches("MOTION_NORTH", "MOTION_SOUTH"),
            _PULSES[0]: numbers(TIMED_GUIDE_W=0, TIMED_GUIDE_E=0),
            _PULSES[1]: numbers(TIMED_GUIDE_N=0, TIMED_GUIDE_S=0),
            "GUIDE_RATE": numbers(GUIDE_RATE_WE=0.5, GUIDE_RATE_NS=0.5),
            _PARK: Vector({"PARK": self.parked, "UNPARK": not self.parked}, "Ok"),
            "TELESCOPE_PARK_OPTION": switches("PARK_CURRENT", "PARK_DEFAULT", "PARK_WRITE_DATA"),
            "TIME_UTC": Vector({"UTC": f"{now:%Y-%m-%dT%H:%M:%S}", "OFFSET": "0"}),
        }

    def polled(self) -> None:
        for name in _PULSES:
            if self[name].state == "Busy" and not self.drive.pulsing:
                self.take(name, dict.fromkeys(self[name].members, 0.0), "Idle")
        if self.parked != (self[_PARK].chosen == "PARK" and self[_PARK].state != "Busy"):
            self.take(_PARK, {"PARK" if self.parked else "UNPARK": True})

    # Going and stopping

    def on_coord_set(self, members: Members) -> None:
        self.take("ON_COORD_SET", members)

    def equatorial_eod_coord(self, members: Members) -> None:
        ra, dec = float(members.get("RA", -1)) * 15, float(members.get("DEC", 99))
        if not (0 <= ra <= 360 and abs(dec) <= 90) or self._refuses_while_parked(POSITION):
            return
        is_sync = self["ON_COORD_SET"].chosen == "SYNC"
        if is_sync and not self.drive.tracking:
            self.server.message("WARNING", "Syncs are allowed only when Tracking")
            self.take(POSITION, {}, "Alert")
        elif is_sync:
            self.handset_sync(ra, dec, self.drive.time)
            self.take(POSITION, {})  # with the old position, until the next poll
        elif self._go_to(ra, dec):
            self.take(POSITION, {}, "Busy")
        else:
            self.server.message("WARNING", "Goto outside of horizon limits.")
            self.take(POSITION, {}, "Alert")

    def telescope_abort_motion(self, members: Members) -> None:
        self.handset_stop(self.drive.time)
        if self.abort_ends_tracking:
            self.drive.track(False)
        if self[POSITION].state == "Busy":  # though the axes have yet to slow down
            self.take(POSITION, {}, "Idle")
        self.take("TELESCOPE_ABORT_MOTION", {"ABORT": False})

    def handset_goto(self, ra_deg: float, dec_deg: float, time: float) -> None:
        self.drive.advance(time)
        if not self.parked:
            self._go_to(ra_deg, dec_deg)

    def handset_sync(self, ra_deg: float, dec_deg: float, time: float) -> None:
        drive = self.drive
        drive.advance(time)
        if not (self.parked or drive.slewing):
            drive.sync(drive.axes_for(ra_deg, dec_deg, drive.time, west=drive.west, near=drive.axes()[0]))

    def handset_stop(self, time: float) -> None:
        self.drive.advance(time)
        self.drive.halt()
        if self.parking:
            self.parking = False
            self.take(_PARK, {"PARK": False}, "Alert")
        for name in _BUTTONS:
            if self[name].state == "Busy":
                self.take(name, {}, "Idle")

    def _go_to(self, ra: float, dec: float) -> bool:
        """Straight there: on the side that suits the hour angle, or the short way round."""
        drive, is_german = self.drive, self.hardware.type == "german"
        ha = signed(drive.sidereal() - ra)
        if to_horizon(ha, dec, drive.latitude)[1] < self.hardware.altitude_range_deg[0]:
            return False
        near = 90 if is_german else drive.axes()[0]

        def goal(time: float) -> Pair:
            return drive.axes_for(ra, dec, time, west=is_german and ha < 0, near=near)

        self.parking = False
        drive.track(True)
        drive.goto([Stage(goal, 0.5)])
        return True

    # Tracking

    def telescope_track_state(self, members: Members) -> None:
        """A request for what the switch shows does nothing, even if that is out of date."""
        wanted = Vector(members).chosen
        if wanted != self[TRACKING].chosen and not self._refuses_while_parked(TRACKING):
            self.drive.track(wanted == "TRACK_ON")
            self.take(TRACKING, members, "Busy" if self.drive.tracking else "Idle")

    def telescope_track_mode(self, members: Members) -> None:
        self.take(_MODE, members)
        self._apply_rates()

    def telescope_track_rate(self, members: Members) -> None:
        before = self[_RATE].members
        self.take(_RATE, members)
        is_reversal = any(float(rate) * float(before[name]) < 0 for name, rate in members.items())
        if is_reversal and self.drive.tracking and self[_MODE].chosen == "TRACK_CUSTOM":
            self.server.message("ERROR", "Cannot reverse tracking while tracking is engaged.")
        else:
            self._apply_rates()

    def _apply_rates(self) -> None:
        first, second = map(float, self[_RATE].members.values())
        mode = self[_MODE].chosen
        if mode != "TRACK_CUSTOM":
            first, second = _LUNAR if mode == "TRACK_LUNAR" else _SIDEREAL, 0.0
        second *= self._sense(1) * (abs(second) >= self.least_dec_rate)
        self.drive.offsets = [(_SIDEREAL - first) / 3600, second / 3600]
        self.drive.track(self.drive.tracking)

    # Pulses and manual moves

    def telescope_timed_guide_we(self, members: Members) -> None:
        self._pulse(0, members)

    def telescope_timed_guide_ns(self, members: Members) -> None:
        self._pulse(1, members)

    def telescope_slew_rate(self, members: Members) -> None:
        self.take("TELESCOPE_SLEW_RATE", members)

    def telescope_motion_we(self, members: Members) -> None:
        self._move(0, members)

    def telescope_motion_ns(self, members: Members) -> None:
        self._move(1, members)

    def _pulse(self, axis: int, members: Members) -> None:
        if not (self.drive.slewing or self._refuses_while_parked(_PULSES[axis])):
            self.take(_PULSES[axis], members, "Busy")
            raising_ms, lowering_ms = map(float, self[_PULSES[axis]].members.values())
            rate = self.guide_rate * self._sense(axis) * (1 if raising_ms else -1)
            self.drive.pulse(axis, rate, (raising_ms or lowering_ms) / 1000)

    def _move(self, axis: int, members: Members) -> None:
        """The opposite button only ends a move."""
        vector, button = self[_BUTTONS[axis]], Vector(members).chosen
        if button is None or vector.chosen not in (None, button):
            self.drive.move(axis, None)
            self.take(_BUTTONS[axis], {}, "Idle")
        elif not (vector.chosen or self.drive.slewing or self._refuses_while_parked(_BUTTONS[axis])):
            presets = self["TELESCOPE_SLEW_RATE"]
            speed = self.presets[presets.labels[presets.chosen or "1x"]] * SIDEREAL_DEG_S
            rate = speed * self._sense(axis) * (1 if button in ("MOTION_WEST", "MOTION_NORTH") else -1)
            is_carried = axis == 0 and self.drive.tracking and self.hardware.type != "altaz"
            self.drive.move(axis, rate + SIDEREAL_DEG_S * is_carried)
            self.take(_BUTTONS[axis], members, "Busy")

    def _sense(self, axis: int) -> int:
        return -1 if axis == 1 and self.north_turns_shaft and self.drive.west else 1

    # Parking

    def telescope_park(self, members: Members) -> None:
        if self.parking:
            self.handset_stop(self.drive.time)
        elif self.parked == bool(members.get("PARK")):
            self.take(_PARK, members, "Idle")
        elif self.parked:
            self.parked = False
            self.take(_PARK, members)
        else:
            self.parking = True
            self.drive.track(False)
            self.drive.goto([Stage(lambda _: self.park_axes)])
            self.take(_PARK, members, "Busy")

    def telescope_park_option(self, members: Members) -> None:
        if members.get("PARK_CURRENT"):
            self.park_axes = self.drive.axes()
        self.take("TELESCOPE_PARK_OPTION", {})

    def _arrived(self) -> None:
        self.parked, self.parking = self.parked or self.parking, False

    def _refuses_while_parked(self, name: str) -> bool:
        if self.parked:
            self.server.message("WARNING", "Please unpark the mount before issuing any motion/sync commands.")
            self.server.publish(name)
        return self.parked

    # Its site and time

    def geographic_coord(self, members: Members) -> None:
        """What is left out becomes rubbish."""
        site = dict.fromkeys(("LAT", "LONG", "ELEV"), 4.6e-310) | members
        drive, latitude = self.drive, float(site["LAT"])
        if (latitude >= 0) != (drive.latitude >= 0) and self.hardware.type != "altaz":  # home is now the other pole
            drive.sync((drive.axes()[0], -drive.axes()[1]))
            self.park_axes = self.home_at(latitude)
        drive.latitude, drive.longitude = latitude, signed(float(site["LONG"]))
        self.take("GEOGRAPHIC_COORD", site)

    def time_utc(self, members: Members) -> None:
        try:
            told = datetime.fromisoformat(str(members.get("UTC"))).replace(tzinfo=UTC)
        except ValueError:
            self.take("TIME_UTC", {}, "Alert")
        else:
            self.drive.clock_error_s = told.timestamp() - self.drive.time
            self.take("TIME_UTC", members)
