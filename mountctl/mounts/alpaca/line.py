"""Requests to an Alpaca telescope: which are repeated, which replies are believed, and how a stop gets through."""

import logging
from contextlib import suppress
from http.client import HTTPException
from math import inf, nan
from typing import Any
from urllib.parse import urlencode

from mountctl.background import LogFile
from mountctl.clock import Clock
from mountctl.errors import LinkError, MountError, printable
from mountctl.links.alpaca import NETWORK_ERRORS, AlpacaDevice, Reply
from mountctl.mounts.alpaca.carriers import Carrier
from mountctl.mounts.alpaca.kinds import Kind, is_flag
from mountctl.mounts.base.line import Line
from mountctl.sky.times import format_utc

log = logging.getLogger("mountctl.control")

_NOT_IMPLEMENTED, _NOT_CONNECTED, _PARKED = 0x400, 0x407, 0x408
#: Alpaca's own number, and the HTTP statuses of servers that lack the member altogether.
LACKING = (_NOT_IMPLEMENTED, 400, 404, 501)
_ATTEMPTS, _PATIENCE_S = 8, 4.0
#: A stop is several requests, and one that hangs must not hold up the others.
_STOP_TIMEOUT_S = 0.3
_CONNECTING_POLL_S = 0.25
#: A reading is seven requests, and the loop cannot correct a mount that takes most of a second over each reading.
_TOO_SLOW_S = 0.12
_TOO_SLOW = (
    f"The Alpaca server takes over {_TOO_SLOW_S:g} s for each request, which may be too slow to hold a target. "
    "Tracking may end with a false stall. Check the network, and have the driver cache its readings."
)


class DriverRefusal(MountError):
    """The driver has answered a request with an error."""

    def __init__(self, what: str, reply: Reply) -> None:
        super().__init__(f"The mount's driver refuses {what}. It says: {in_its_words(reply)}")


class NoReply(LinkError):
    """The request may have been carried out, or not."""


def in_its_words(reply: Reply) -> str:
    return reply.words or f"error {reply.error:#x}"


class AlpacaLine(Line):
    def __init__(self, device: AlpacaDevice, carry: Carrier, clock: Clock, trace: LogFile | None = None) -> None:
        super().__init__(clock)
        #: When the latest reply was composed: midway between the request and its coming.
        self.sampled_at = 0.0
        #: The rates that we have set with `moveaxis` and not ended, by axis.
        self.running: dict[int, float] = {}
        #: Until this moment the driver may be too busy to answer, and that is no outage.
        self.busy_until = 0.0
        #: When the driver last took a stop, if no motion has been ordered since.
        self.stop_heard_at = -inf
        self._device, self._carry, self._trace = device, carry, trace
        self._lacking: set[str] = set()
        self._told: set[str] = set()
        self._one_way_s = 0.0

    def connect(self, patience_s: float) -> bool:
        """Have the driver connect to its mount. False if it was connected already."""
        reply = self._repeat("GET", "connected", {}, is_flag)
        if reply.error:
            raise self._device.wrong_address("connected", reply)
        if reply.value:
            return False
        gives_up_at = self.clock.monotonic() + patience_s
        with suppress(NoReply):  # many drivers answer only once they have found their mount
            if (reply := self._exchange("PUT", "connected", {"Connected": True})).error:
                raise LinkError(f"The driver cannot connect to its mount. It says: {in_its_words(reply)}")
        self.busy_until = gives_up_at
        while not self._repeat("GET", "connected", {}, is_flag).value:
            if self.clock.monotonic() > gives_up_at:
                raise _disconnected()
            self.clock.sleep(_CONNECTING_POLL_S)
        self.busy_until = 0.0
        return True

    def require_connected(self) -> None:
        """Some servers go on giving the last values that they had."""
        if not self.need("connected", is_flag):
            raise _disconnected()

    # Questions

    def ask(self, member: str, kind: Kind, **values: object) -> Reply:
        """A value of this kind, or the driver's refusal."""
        if member in self._lacking:
            return Reply(None, _NOT_IMPLEMENTED)
        reply = self._repeat("GET", member, values, kind)
        if reply.error == _NOT_IMPLEMENTED and not values:
            self._lacking.add(member)
        return reply

    def need(self, member: str, kind: Kind) -> Any:
        """A value that the mount cannot be driven without."""
        reply = self._repeat("GET", member, {}, kind)
        if reply.error:
            raise LinkError(f"The mount's driver does not tell `{member}`. It says: {in_its_words(reply)}")
        return reply.value

    def fact(self, member: str, kind: Kind, **values: object) -> Any:
        """A value that can be done without. None if it is refused, or is always nonsense."""
        reply = self._repeat("GET", member, values, kind, may_be_nonsense=True)
        return reply.value if kind(reply.value) else None

    def agreed(self, member: str, kind: Kind) -> Any:
        """A fact that no later reading would correct, so it must come twice running."""
        last = self.fact(member, kind)
        for _ in range(_ATTEMPTS):
            if (value := self.fact(member, kind)) == last:
                return value
            last = value
        raise LinkError(f"The mount's driver keeps changing its `{member}`. Check the driver.")

    # Orders

    def put(self, member: str, what: str, **values: object) -> None:
        """An order that is safe to repeat. `what` completes "The mount's driver refuses ..."."""
        if (reply := self._repeat("PUT", member, values, lambda _: True)).error:
            raise DriverRefusal(what, reply)

    def put_once(self, member: str, what: str, **values: object) -> bool:
        """An order that is never repeated. False if no reply came, and only the readings can tell what it did."""
        try:
            reply = self._heeding_the_driver("PUT", member, values)
        except NoReply:
            return False
        finally:
            self.stop_heard_at = -inf
        if reply.error:
            raise DriverRefusal(what, reply)
        return True

    def run_axis(self, axis: int, rate_deg_s: float) -> None:
        """The rate is in the driver's own sense."""
        if self.running.get(axis, 0.0) == rate_deg_s:
            return
        if self.stop_is_wanted:
            self.send_stop()
        self.running[axis] = rate_deg_s or self.running.get(axis, 0.0)  # until it is known to have ended
        try:
            self.put("moveaxis", "the move", Axis=axis, Rate=rate_deg_s)
        finally:
            self.stop_heard_at = -inf
        if rate_deg_s:
            self.running[axis] = rate_deg_s  # a stop that came meanwhile may have been overtaken by a repeat
        else:
            self.running.pop(axis, None)

    def end_every_move(self) -> None:
        """Whoever began it. `abortslew` should do that, and on some servers it does not."""
        for axis in (0, 1):
            if self._fire("moveaxis", Axis=axis, Rate=0) is not None:
                self.running.pop(axis, None)

    def stop_tracking_blindly(self) -> None:
        self._fire("tracking", Tracking=False)

    def warn_once(self, message: str) -> None:
        if message not in self._told:
            self._told.add(message)
            log.warning("%s", message)

    def travel_s(self, length: int) -> float:
        return self._one_way_s

    def close(self) -> None:
        """No connection is kept open, and the driver stays connected for its other clients."""

    def _send_stop(self) -> None:
        running, self.running = self.running, {}
        for axis in running:  # first, since these have no end of their own
            if self._fire("moveaxis", Axis=axis, Rate=0) is None:
                self.running[axis] = nan  # so that the next stop, or the next rate, is sent whatever it is
        is_heard = self._fire("abortslew") and not self.running
        self.stop_heard_at = self.clock.monotonic() if is_heard else -inf

    def _fire(self, member: str, **values: object) -> bool | None:
        """Whether it was taken, or None if no reply came. Only the position tells whether a stop has worked."""
        try:
            reply = self._exchange("PUT", member, values, _STOP_TIMEOUT_S)
        except NoReply:
            return None
        if reply.words and reply.error not in (*LACKING, _NOT_CONNECTED, _PARKED):  # those leave nothing to stop
            self.warn_once(str(DriverRefusal(f"a stop (`{member}`)", reply)))
        return not reply.error

    # One request

    def _repeat(
        self, method: str, member: str, values: dict[str, object], kind: Kind, *, may_be_nonsense: bool = False
    ) -> Reply:
        """Until the reply makes sense. An error that has no words is believed when it comes again."""
        gives_up_at, attempts, last = self.clock.monotonic() + _PATIENCE_S, 0, None
        while True:
            try:
                reply = self._heeding_the_driver(method, member, values)
            except NoReply as error:
                failure: LinkError = error
            else:
                is_clear = bool(reply.words) and reply.error >= _NOT_IMPLEMENTED
                if is_clear or (reply == last if reply.error else kind(reply.value)):
                    return reply
                if may_be_nonsense and repr(reply) == repr(last):
                    return reply
                last, failure = reply, _nonsense(member, reply)
            if self.stops_if_unanswered:
                self.stops_if_unanswered = False
                self.send_stop()
            attempts, now = attempts + 1, self.clock.monotonic()
            if attempts >= _ATTEMPTS and now < self.busy_until:
                self.clock.sleep(_CONNECTING_POLL_S)
            elif attempts >= _ATTEMPTS or now > max(gives_up_at, self.busy_until):
                raise LinkError(failure) from None

    def _heeding_the_driver(self, method: str, member: str, values: dict[str, object]) -> Reply:
        self._stop_if_wanted()
        reply = self._exchange(method, member, values)
        if reply.error == _NOT_CONNECTED:
            raise _disconnected(reply.words)
        return reply

    def _stop_if_wanted(self) -> None:
        if self.stop_is_wanted:
            self.send_stop()

    def _exchange(self, method: str, member: str, values: dict[str, object], timeout_s: float | None = None) -> Reply:
        device, began = self._device, self.clock.monotonic()
        if self._trace:
            self._record(">", f"{method} {member} {urlencode(values)}".strip())
        try:
            response = self._carry(
                device.compose(method, member, values), timeout_s or self.timeout_s, self._stop_if_wanted
            )
        except (TimeoutError, ConnectionResetError, ConnectionAbortedError, BrokenPipeError, HTTPException) as error:
            raise NoReply(device.silence(error)) from None
        except NETWORK_ERRORS as error:
            raise device.silence(error) from None
        one_way_s = (self.clock.monotonic() - began) / 2
        self.sampled_at = self.clock.now() - one_way_s
        self._one_way_s += 0.1 * (min(one_way_s, 0.1) - self._one_way_s)
        if 2 * self._one_way_s > _TOO_SLOW_S:
            self.warn_once(_TOO_SLOW)
        try:
            reply = device.reply_in(response)
        except LinkError as error:
            raise NoReply(error) from None
        if self._trace:
            self._record("<", f"{reply.error:#x} {reply.words}" if reply.error else repr(reply.value))
        return reply

    def _record(self, direction: str, text: str) -> None:
        assert self._trace
        self._trace.write(f"{format_utc(self.clock.now())} {direction} {text[:300]!r}\n")


def _nonsense(member: str, reply: Reply) -> LinkError:
    said = in_its_words(reply) if reply.error else "nothing" if reply.value is None else repr(reply.value)[:40]
    return LinkError(f"The mount's driver gives {printable(said)} for `{member}`, which cannot be. Check the driver.")


def _disconnected(words: str = "") -> LinkError:
    said = f" It says: {words}" if words else ""
    return LinkError(f"The Alpaca driver is not connected to its mount. Check the mount's cable and power.{said}")
