"""The way to a mount's INDI driver, and the stop that goes before everything else."""

import logging
from math import inf, isfinite

from mountctl.clock import Clock
from mountctl.errors import LinkError, MountError, printable
from mountctl.links.indi import IndiDevice, Property, Values
from mountctl.mounts.base.line import Line

log = logging.getLogger("mountctl.control")

POSITION, ABORT, TRACKING = "EQUATORIAL_EOD_COORD", "TELESCOPE_ABORT_MOTION", "TELESCOPE_TRACK_STATE"
PARK, SPEEDS = "TELESCOPE_PARK", "TELESCOPE_SLEW_RATE"
#: A driver answers nothing while it waits for its mount, which takes seconds if a reply is lost there.
_PATIENCE_S = 5.0
#: A driver may repeat a complaint at every poll.
_REPEAT_AFTER_S = 600.0
_FIRST_POLL_S, _SWITCHING_S = 3.0, 0.3
_WATCHED = POSITION, TRACKING, PARK, "TELESCOPE_PIER_SIDE", "TELESCOPE_TRACK_MODE"
_LEVELS = {"[ERROR": logging.WARNING, "[WARNING": logging.WARNING, "": logging.INFO}
_ABSENT = Property("Idle", {})


class IndiLine(Line):
    def __init__(self, device: IndiDevice, clock: Clock) -> None:
        super().__init__(clock)
        self.device = device
        #: Whether it was tracking, or in a goto, as the last stop was sent.
        self.tracked_before_stop = False
        #: By the monotonic clock: when a stop was last sent to a mount that was slewing.
        self.aborted_at = -inf
        #: As first defined. OnStep's driver puts mere numbers in their place at its first poll.
        self.speed_labels: list[str] = []
        self._told_at: dict[str, float] = {}
        device.watched = _WATCHED
        device.on_wait, device.on_message = self._heed_stop, self._pass_on

    def __getitem__(self, name: str) -> Property:
        """As last heard. One that the driver lacks has no members."""
        return self.device.properties.get(name, _ABSENT)

    def has(self, name: str, *members: str) -> bool:
        return name in self.device.properties and all(member in self[name].values for member in members)

    def is_on(self, name: str, member: str) -> bool:
        return self[name].values.get(member) is True

    def number(self, name: str, member: str) -> float | None:
        value = self[name].values.get(member)
        return value if isinstance(value, float) and isfinite(value) else None

    @property
    def is_tracking_or_going(self) -> bool:
        """In a goto the switch shows Off, though it ends in tracking."""
        return self.is_on(TRACKING, "TRACK_ON") or (self[POSITION].state == "Busy" and self[PARK].state != "Busy")

    @property
    def is_only_tracking(self) -> bool:
        motions = "TELESCOPE_MOTION_WE", "TELESCOPE_MOTION_NS"
        return self[POSITION].state == "Ok" and all(self.has(name) and self[name].state == "Idle" for name in motions)

    def send(self, name: str, values: Values) -> None:
        self._heed_stop()
        self.device.send(name, values)

    def request(self, name: str, values: Values) -> None:
        """Send, and hear what the driver makes of it. It may say nothing, so the property is asked for afterwards."""
        self.send(name, values)
        self.catch_up(name)
        device = self.device
        if any(value is True for value in values.values()):  # that answer may have been to another client
            device.wait(lambda: device.holds(name, values) or device.has_complained, _SWITCHING_S)

    def switch(self, name: str, member: str, doing: str) -> None:
        """Raises, with the driver's words, unless the switch is then on."""
        for _ in range(2):  # another client may have come between
            self.request(name, {member: True})
            if self.is_on(name, member) and self[name].state != "Alert":
                return
        raise self.refusal(doing)

    def refusal(self, doing: str) -> MountError:
        return MountError(f"{self.device.name} refuses to {doing}.{self.device.reason} Check it in an INDI client.")

    def catch_up(self, name: str = POSITION) -> None:
        """Hear all that the driver has said. It is silent while nothing changes, so only an answer shows it alive."""
        device = self.device
        is_answered = device.catch_up(name, self.timeout_s)
        if not is_answered and self.stops_if_unanswered:
            self.stops_if_unanswered = False
            self.send_stop()
        if not (is_answered or device.catch_up(name, _PATIENCE_S - self.timeout_s)):
            raise LinkError(
                f"The INDI driver of {device.name} does not answer.{device.reason} Check the mount's cable."
            )
        if POSITION not in device.properties or self.is_on("CONNECTION", "DISCONNECT"):
            raise LinkError(f"{device.name} has been disconnected in INDI.{device.reason} Check the mount's cable.")

    def await_first_poll(self, *, is_new: bool) -> None:
        """Until then a driver that has just connected shows 0, 0, or a guess, and may lack some properties."""
        self.speed_labels = list(self[SPEEDS].labels.values())
        if is_new or not any(self[POSITION].values.values()):
            self.device.wait(lambda: self[POSITION].sent_at is not None, _FIRST_POLL_S)
            self.catch_up()
        if not any(self[POSITION].values.values()):
            raise LinkError(f"{self.device.name} has read no position.{self.device.reason} Check the mount's cable.")

    def wait_until(self, moment: float) -> None:
        """By the monotonic clock. A stop cuts it short."""
        stops = self.stops_sent
        self.device.wait(lambda: self.stops_sent != stops, moment - self.clock.monotonic())

    def close(self) -> None:
        self.device.close()

    def _send_stop(self) -> None:
        self.tracked_before_stop = self.is_tracking_or_going
        if self[POSITION].state == "Busy":
            self.aborted_at = self.clock.monotonic()
        self.device.press(ABORT, "ABORT")

    def _heed_stop(self) -> None:
        if self.stop_is_wanted:
            self.send_stop()

    def _pass_on(self, message: str) -> None:
        """Most of what goes wrong in a driver shows only in its words. Some drivers give those no level."""
        level, _, words = message.partition("] ") if message.startswith("[") else ("", "", message)
        now = self.clock.monotonic()
        if level in _LEVELS and now > self._told_at.get(words, -inf) + _REPEAT_AFTER_S:
            self._told_at = {old: time for old, time in self._told_at.items() if now < time + _REPEAT_AFTER_S}
            self._told_at[words] = now
            log.log(_LEVELS[level], "The INDI driver of %s says: %s", self.device.name, printable(words.strip()[:300]))
