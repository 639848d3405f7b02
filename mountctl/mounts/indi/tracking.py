"""Tracking and its rates, in a driver whose switches are shared and whose stop may or may not end tracking."""

from math import inf

from mountctl.mounts.base.facts import SIDEREAL_ARCSEC_S
from mountctl.mounts.indi.line import POSITION, TRACKING, IndiLine
from mountctl.mounts.indi.position import Position

_MODE, _RATE = "TELESCOPE_TRACK_MODE", "TELESCOPE_TRACK_RATE"
_RA, _DEC = "TRACK_RATE_RA", "TRACK_RATE_DE"
#: Under the sidereal rate, so that the first axis never has to turn back.
_MAX_OFFSET_ARCSEC_S = 14.0
#: Of a rate in ″/s. Finer changes are not worth a request.
_DECIMALS = 4


class Tracking:
    """In a slew the switch shows Off, whatever is to follow, and the driver ignores a request for what it shows."""

    def __init__(self, line: IndiLine, position: Position) -> None:
        self._line, self._position = line, position
        self.can_switch = line.has(TRACKING, "TRACK_ON", "TRACK_OFF")
        has_rates = line.has(_RATE, _RA, _DEC) and line.has(_MODE, "TRACK_CUSTOM", "TRACK_SIDEREAL")
        # Only pulses can find a place between the steps of a coarse reading.
        self.max_offset_arcsec_s = _MAX_OFFSET_ARCSEC_S if has_rates and not position.is_coarse else 0.0
        #: What is to be so once the driver has polled its mount after a stop, and when that is.
        self._after_stop: bool | None = None
        self._shown_at = -inf
        self._was_on = self._is_shown_on or line.is_tracking_or_going or line.tracked_before_stop
        self._stops_seen = 0
        self._sent_rates = {_RA: 0.0, _DEC: 0.0}
        self._has_sent_rates = self._refuses_rates = False

    @property
    def is_on(self) -> bool:
        """After a stop, until the driver has polled, it is what was last known."""
        return self._was_on

    @property
    def _is_shown_on(self) -> bool:
        line = self._line
        return line.is_on(TRACKING, "TRACK_ON") if self.can_switch else line[POSITION].state == "Ok"

    def update(self) -> None:
        """After each hearing. It sees to it that a stop leaves tracking as it was, or as has been asked since."""
        self._heed_stops()
        if self._line[POSITION].state == "Busy":
            return
        if self._after_stop is not None:
            if self._line.clock.monotonic() < self._shown_at:
                return
            wanted, self._after_stop = self._after_stop, None
            if self.can_switch and wanted != self._is_shown_on:
                self._request(wanted)
        self._was_on = self._is_shown_on

    def switch(self, on: bool) -> None:
        line = self._line
        self._heed_stops()
        if on:
            self._use_sidereal_rate()
        if on != self._is_shown_on:
            self._request(on)
        if self._after_stop is not None or line[POSITION].state == "Busy":
            self._after_stop = on
            self._was_on |= on
        elif on and not self._is_shown_on:
            raise line.refusal("track")
        else:
            self._was_on = self._is_shown_on

    def expect_goto(self) -> None:
        """It ends in tracking, and nothing that was asked before it counts any longer."""
        self._after_stop, self._stops_seen = None, self._line.stops_sent

    def set_offsets(self, ra_arcsec_s: float, dec_arcsec_s: float) -> None:
        """A refusal is not raised: the follower sees that nothing happens, and takes to pulses."""
        line = self._line
        self._refuses_rates |= self._has_sent_rates and line[_RATE].state == "Alert"
        if self._refuses_rates or not (ra_arcsec_s or dec_arcsec_s):
            self._use_sidereal_rate()
            return
        if not line.is_on(_MODE, "TRACK_CUSTOM"):  # whatever rates were left there would act at once
            self._set_rates(SIDEREAL_ARCSEC_S, 0.0)
            line.request(_MODE, {"TRACK_CUSTOM": True})
        self._set_rates(SIDEREAL_ARCSEC_S - ra_arcsec_s, dec_arcsec_s)
        self._position.expect_ra_rate(ra_arcsec_s / 3600)
        self._has_sent_rates = True

    def _set_rates(self, first: float, second: float) -> None:
        """A driver refuses a change of sign, and yet shows it as taken. So the way leads through zero."""
        line, rates = self._line, {_RA: round(first, _DECIMALS), _DEC: round(second, _DECIMALS)}
        shown, sent = line[_RATE].values, self._sent_rates  # the last that were sent may not be shown yet
        reversed_ = [
            name for name, rate in rates.items() if min(rate * (line.number(_RATE, name) or 0.0), rate * sent[name]) < 0
        ]
        if reversed_:
            line.send(_RATE, rates | dict.fromkeys(reversed_, 0.0))
        if not rates == shown == sent:
            line.send(_RATE, rates)
        self._sent_rates = rates

    def _use_sidereal_rate(self) -> None:
        line = self._line
        self._position.expect_ra_rate(0.0)
        if line.has(_MODE, "TRACK_SIDEREAL") and not line.is_on(_MODE, "TRACK_SIDEREAL"):
            line.request(_MODE, {"TRACK_SIDEREAL": True})

    def _request(self, on: bool) -> None:
        self._line.request(TRACKING, {"TRACK_ON" if on else "TRACK_OFF": True})

    def _heed_stops(self) -> None:
        line = self._line
        if line.stops_sent != self._stops_seen:
            self._stops_seen = line.stops_sent
            if self._after_stop is None:
                self._after_stop, self._shown_at = self._was_on, line.clock.monotonic() + self._position.lag_s
