"""Guide pulses, which a driver shows only at its next poll, and whose direction is its own choice."""

from math import inf

from mountctl.mounts.base.facts import SIDEREAL_ARCSEC_S
from mountctl.mounts.indi.line import IndiLine
from mountctl.mounts.indi.position import Position
from mountctl.sky.angles import ARCSEC, wrap180

#: For each axis its property, and the members that should lower and raise hour angle or declination.
_PULSES = (
    ("TELESCOPE_TIMED_GUIDE_WE", "TIMED_GUIDE_E", "TIMED_GUIDE_W"),
    ("TELESCOPE_TIMED_GUIDE_NS", "TIMED_GUIDE_S", "TIMED_GUIDE_N"),
)
_TIMED_BY_MOUNT = "Use Pulse Cmd"
_USUAL_RATE = 0.5
#: Some drivers leave a pulse Busy for ever.
_LONGEST_PULSE_S = 10.0
#: Twice the finest step in which a driver shows RA.
_TRIAL_ARCSEC, _LONGEST_TRIAL_S = 3.0, 0.6


class Guiding:
    def __init__(self, line: IndiLine, position: Position) -> None:
        self._line, self._position = line, position
        rate = line.number("GUIDE_RATE", "GUIDE_RATE_NS") or 0.0
        rate = rate if 0.05 <= rate <= 2 else _USUAL_RATE
        #: 0 if the driver takes no pulses.
        self.rate_arcsec_s = rate * SIDEREAL_ARCSEC_S * all(line.has(*pulse) for pulse in _PULSES)
        #: By the monotonic clock: when a reading will show all the pulses that have been sent.
        self.shown_at = -inf
        self._senses: dict[tuple[int, bool], int] = {}

    @property
    def is_busy(self) -> bool:
        """With anyone's pulse."""
        since = self._line.clock.monotonic() - _LONGEST_PULSE_S
        pulses = (self._line[name] for name, *_ in _PULSES)
        return any(pulse.state == "Busy" and (pulse.sent_at or -inf) > since for pulse in pulses)

    def prepare(self) -> None:
        """An LX200 driver may show this switch On and not obey it yet. It then times each pulse itself, and badly."""
        if self._line.is_on(_TIMED_BY_MOUNT, "On"):
            self._line.request(_TIMED_BY_MOUNT, {"On": True})

    def send(self, axis: int, raises: bool, milliseconds: int) -> None:
        name, *members = _PULSES[axis]
        self._line.send(name, dict.fromkeys(members, 0.0) | {members[raises]: float(milliseconds)})
        self.shown_at = max(self.shown_at, self._line.clock.monotonic() + milliseconds / 1000 + self._position.lag_s)

    def sense(self, axis: int, *, is_through_pole: bool) -> int:
        """-1 if the pulses of this axis go the wrong way. It is tried once on each side, so a guider sees no change."""
        case = axis, is_through_pole
        if case not in self._senses:
            stops = self._line.stops_sent
            is_reversed = self._position.steps_deg[axis] < _TRIAL_ARCSEC * ARCSEC and self._is_reversed(axis)
            if self._line.stops_sent != stops:
                return 0
            self._senses[case] = -1 if is_reversed else 1
        return self._senses[case]

    def _is_reversed(self, axis: int) -> bool:
        """There and back, so that neither the aim nor a steady drift counts."""
        line, stops = self._line, self._line.stops_sent
        length_s, angles = min(_TRIAL_ARCSEC / self.rate_arcsec_s, _LONGEST_TRIAL_S), []
        for raises in (True, False, None):
            line.wait_until(self.shown_at)
            if line.stops_sent != stops:
                return False
            self._position.refresh()
            angles.append(self._position.dec_deg if axis else -self._position.ra_deg)
            if raises is not None:
                self.send(axis, raises, round(length_s * 1000))
        before, between, after = angles
        return wrap180(between - before) + wrap180(between - after) < -self._position.steps_deg[axis]
