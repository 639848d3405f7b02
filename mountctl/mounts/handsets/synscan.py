"""Sky-Watcher's SynScan hand controllers."""

from math import cos, radians

from mountctl.errors import SafetyError
from mountctl.kinds import MountType
from mountctl.mounts.base.facts import Reading
from mountctl.mounts.handsets import codec
from mountctl.mounts.handsets.mount import Handset
from mountctl.sky.angles import SIDEREAL_RATE_DEG_S

_GERMAN_MODELS, _ALT_AZ_MODELS = range(5), range(128, 161)
_ALT_AZ, _EQUATORIAL, _WITH_PEC = 1, 2, 3
#: The handset's way to J2000 and ours back may differ by 30″, so this near the pole the hour angle is lost.
_HIDDEN_WITHIN_DEG = 0.03


class SynScan(Handset):
    dialect = "synscan"
    maker = "Sky-Watcher SynScan"
    epoch = "icrs"
    _has_pec = False

    def _types_of_model(self) -> tuple[MountType, ...]:
        if self.model in _GERMAN_MODELS:
            return ("german",)
        return ("altaz",) if self.model in _ALT_AZ_MODELS else ("german", "fork", "altaz")

    def _mode_for_tracking(self) -> int:
        if self.type == "altaz":
            return _ALT_AZ
        return _WITH_PEC if self._has_pec else _EQUATORIAL

    def set_tracking(self, on: bool) -> None:
        """The owner's periodic error correction is a kind of tracking, and comes back with it."""
        if self.type != "altaz" and (mode := self.link.ask_agreed(b"t", codec.TRACKING_MODE)):
            self._has_pec = mode == _WITH_PEC
        super().set_tracking(on)

    def read(self) -> Reading:
        """At the pole the first axis is reckoned from where it was last seen, or else taken to be at home."""
        reading = super().read()
        if self.type == "altaz" or reading.state.fault:
            return reading
        if not _is_hidden(reading):
            return reading._replace(ra_resolution_deg=codec.STEP_DEG / cos(radians(reading.dec_deg)))
        first_deg, last = self.siting.pointing.geometry.pole.first, self._pose
        if last:
            first_deg = last.axes.first + SIDEREAL_RATE_DEG_S * (reading.ra_time - last.time) * bool(
                reading.state.tracking
            )
        ra = (self.siting.sidereal.at(reading.ra_time) - first_deg) % 360
        return reading._replace(ra_deg=ra)

    def require_manual_move(self, axis: int) -> None:
        if axis == 0 and self.type != "altaz" and self._pose and _is_hidden(self._pose.reading):
            raise SafetyError("At the very pole, this handset does not show its first axis. Move the second one first.")


def _is_hidden(reading: Reading) -> bool:
    return abs(reading.dec_deg) > 90 - _HIDDEN_WITHIN_DEG
