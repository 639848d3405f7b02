"""Following by guide pulses."""

from collections.abc import Generator
from math import cos, radians

from mountctl.control.following.bracket import Bracket
from mountctl.control.following.follower import NO_OFFSET, Follower
from mountctl.control.following.response import NoResponse, Response, Trial, is_telling, toward
from mountctl.control.planning.aim import Aiming, Offset
from mountctl.control.rig import FAST_TICK_S, SLOW_TICK_S, Rig
from mountctl.sky.angles import ARCSEC, clamp

_SHORTEST_PULSE_S, _LONGEST_PULSE_S = 0.04, 0.6
_GAIN = 0.8  # under 1, because the guide rate is measured only roughly
_GOTO_TAKES_S = 4.0
_MOST_PROBES = 12
_TOO_SMALL_DEG = 0.02 * ARCSEC
_TRIAL_DEG, _LONGEST_TRIAL_PULSE_S = 7 * ARCSEC, 1.5


def _pulse_length_s(wanted_s: float) -> float:
    """In whole milliseconds, and zero if it would be too short to send."""
    length_s = round(clamp(wanted_s, -_LONGEST_PULSE_S, _LONGEST_PULSE_S), 3)
    return length_s if abs(length_s) >= _SHORTEST_PULSE_S else 0.0


class PulseFollower(Follower):
    means = "guide pulses"

    def __init__(self, rig: Rig, aiming: Aiming) -> None:
        super().__init__(rig, aiming)
        self._brackets: list[Bracket] = []
        self._trial_sense = 1
        self._probes_left = _MOST_PROBES
        self._pulsed = self._learnt = Offset()  # since the last measurement
        self._saved_up_deg = 0.0  # a gentle correction is too short for a pulse of its own

    @property
    def goto_above_deg(self) -> float:
        return 300 * ARCSEC

    @property
    def _rate_deg_s(self) -> float:
        return self.rig.mount.can.guide_rate_arcsec_s * ARCSEC

    def is_quicker_than_a_goto(self, error: Offset) -> bool:
        reading = self.rig.pose.reading
        longest_deg = max(abs(error.ra) - reading.ra_resolution_deg, abs(error.dec) - reading.dec_resolution_deg)
        return longest_deg < _GOTO_TAKES_S * self._rate_deg_s or error.on_sky(reading.dec_deg) < 20 * ARCSEC

    def start_afresh(self) -> None:
        """The tube is where it should be, so it is not moved about to find the edge of a step."""
        super().start_afresh()
        self._brackets, self._probes_left = [], 0

    def measure(self) -> None:
        if self.rig.mount.pulses.guided_until > self.rig.clock.now():  # pauses between its pieces draw it out
            self.yield_to_pulse(self.rig.mount.pulse_left_s)
        if self._measured_at is None or not (any(self._pulsed) and self.rig.mount.pulse_left_s):
            super().measure()
            self._pulsed = NO_OFFSET

    def correct(self) -> None:
        mount = self.rig.mount
        self.period_s = SLOW_TICK_S
        if self._is_yielding or any(self._pulsed):
            self.period_s = FAST_TICK_S
            return
        is_probing = self._probes_left > 0 and not all(bracket.is_tight for bracket in self._brackets)
        self._probes_left -= is_probing
        move = Offset(self.error.ra * _GAIN, self.error.dec * _GAIN).plus(self.demand.rate, self.period_s / 2)
        if is_probing:
            move = Offset(
                *(part if one.is_tight else one.probe() for one, part in zip(self._brackets, move, strict=True))
            )
        if cos(radians(self.demand.dec_deg)) < 1e-3:  # at the pole, RA means nothing
            move = Offset(0.0, move.dec)
        self._pulsed = self._send(move if self.is_closing else self._gentle(move))
        effort_deg = self._pulsed.on_sky(self.demand.dec_deg)
        self._saved_up_deg = max(0.0, self._saved_up_deg - effort_deg)
        if self.is_closing and not is_probing:
            self.is_closing = self.error_deg > 0.7 * ARCSEC + self.demand.rate.on_sky(self.demand.dec_deg)
            self._review_closing(effort_deg)
        if self.is_closing:
            self.period_s = clamp(mount.pulse_left_s + 0.15, FAST_TICK_S, SLOW_TICK_S)

    def _gentle(self, move: Offset) -> Offset:
        allowed_deg, size_deg = self._gentle_deg_s * self.period_s, move.on_sky(self.demand.dec_deg)
        shortest_deg = _SHORTEST_PULSE_S * self._rate_deg_s * abs(self._response.gains.dec)
        self._saved_up_deg = min(self._saved_up_deg + allowed_deg, 1.5 * shortest_deg + allowed_deg)
        return NO_OFFSET.plus(move, self._saved_up_deg / size_deg) if size_deg > self._saved_up_deg else move

    def _send(self, move: Offset) -> Offset:
        """The pulses that come nearest to a move. Returns what they should do."""
        if abs(move.ra) < _TOO_SMALL_DEG and abs(move.dec) < _TOO_SMALL_DEG:
            return NO_OFFSET
        pose, latitude, rate_deg_s = self.rig.pose, self.rig.site.latitude_deg, self._rate_deg_s
        seconds = NO_OFFSET.plus(self._response.command_for(move, pose, latitude), 1 / rate_deg_s)
        if self._response.turns_axes:  # both channels serve each coordinate, so they are shortened alike
            seconds = NO_OFFSET.plus(seconds, min(1.0, _LONGEST_PULSE_S / max(map(abs, seconds))))
        ra_s, dec_s = _pulse_length_s(seconds.ra), _pulse_length_s(seconds.dec)
        self.rig.mount.pulse(ra_s, dec_s)
        if not (ra_s or dec_s):
            return NO_OFFSET
        return self._response.motion(Offset(ra_s * rate_deg_s, dec_s * rate_deg_s), pose, latitude)

    def _expected_response(self) -> Response:
        return Response(turns_axes=self.rig.mount.can.pulses_turn_axes)

    def _trials(self) -> Generator[float, None, list[Trial]]:
        """An equatorial mount's channels cannot be mistaken for each other, so they are tried together."""
        if self.rig.geometry.type != "altaz":
            return [(yield from self._trial([0, 1]))]
        return [(yield from self._trial([1])), (yield from self._trial([0]))]

    def _trial(self, channels: list[int]) -> Generator[float, None, Trial]:
        """Pulse until the reading shows it, which on a Meade takes up to a whole step of RA."""
        rig, began, error = self.rig, self.rig.pose.time, self._error_now()
        is_altaz, commanded = rig.geometry.type == "altaz", Offset()
        length_s = min(_TRIAL_DEG / self._rate_deg_s, rig.mount.max_pulse_s, _LONGEST_TRIAL_PULSE_S)
        senses, reading = toward(error, length_s * self._trial_sense), rig.pose.reading
        steps = reading.ra_resolution_deg, reading.ra_resolution_deg if is_altaz else reading.dec_resolution_deg
        stretch = 1 / cos(radians(rig.pose.axes.second)) if is_altaz else 1
        while all(abs(commanded[one]) < (2.5 * steps[one] + 1.5 * _TRIAL_DEG) * stretch for one in channels):
            seconds = Offset(*(senses[channel] if channel in channels else 0.0 for channel in (0, 1)))
            rig.mount.pulse(*seconds)
            commanded = commanded.plus(seconds, self._rate_deg_s)
            yield from self._wait(rig.mount.pulse_left_s + 0.1)
            moved = self._moved_since(began, error)
            if not is_altaz:
                channels = [channel for channel in channels if not is_telling(moved, rig.pose, [channel])]
            if not channels or (is_altaz and is_telling(moved, rig.pose, None)):
                return Trial(commanded, moved)
        self._trial_sense *= -1  # if the pulses move the tube and not the reading, the next trial takes it back
        raise NoResponse

    def _estimate(self, error: Offset) -> Offset:
        reading = self.rig.pose.reading
        if not self._brackets:
            ra_step, dec_step = reading.ra_resolution_deg, reading.dec_resolution_deg
            self._brackets = [Bracket(reading.ra_deg, ra_step), Bracket(reading.dec_deg, dec_step)]
        ra, dec = self._brackets
        self._learnt = Offset(ra.follow(self._pulsed.ra, reading.ra_deg), dec.follow(self._pulsed.dec, reading.dec_deg))
        return Offset(error.ra - ra.middle, error.dec - dec.middle)

    def _commanded(self, elapsed_s: float) -> tuple[Offset, Offset]:
        # Firmware may or may not follow the change of refraction by itself, so the target's rate is in doubt too.
        pulsed, rate = self._pulsed, self.demand.rate
        return pulsed, Offset(
            max(abs(pulsed.ra), abs(rate.ra) * elapsed_s) + self._learnt.ra,
            max(abs(pulsed.dec), abs(rate.dec) * elapsed_s) + self._learnt.dec,
        )

    def _is_flagged(self) -> bool:
        return super()._is_flagged() and not any(self._pulsed)
