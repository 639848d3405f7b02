"""Moves that last only as long as the program that began them keeps asking."""

from dataclasses import dataclass
from math import inf

from mountctl.control.safety.supervisor import LimitReached, Supervisor
from mountctl.errors import SafetyError
from mountctl.mounts.base.mount import Mount
from mountctl.mounts.base.pose import Pose
from mountctl.pointing.geometry import Axes
from mountctl.pointing.route import DEAD_LINE_S
from mountctl.sky.angles import SIDEREAL_RATE_DEG_S

FASTEST_DEG_S = 2.0
# Near a limit a move is slowed in steps of this share, so that a dead line cannot carry it past. A fast one that would
# have to crawl is stopped instead.
_SLOWER, _CRAWL_DEG_S = 0.8, 0.03
# The command that ends a move has no reply. It is repeated if the mount still runs after the first time, and after
# the second the motion is taken to be someone else's.
_REPEAT_STOP_AFTER_S, _NOT_OURS_AFTER_S = 2.0, 5.0
_LATE_REPEAT_S = 0.5


@dataclass
class _Lease:
    wanted_deg_s: float
    owner: str
    expires_at: float
    #: 1 if the shaft turned the way of the rate when the move began, and -1 if the tube was through the pole.
    sense: int
    #: The share of the wanted rate at which it runs.
    share: float = 1.0


class ManualMoves:
    """Positive raises hour angle or azimuth on the first axis, and declination or altitude on the second."""

    def __init__(self, mount: Mount, supervisor: Supervisor) -> None:
        self._mount = mount
        self._clock = mount.clock
        self._supervisor = supervisor
        self._leases: dict[int, _Lease] = {}
        self._slowing_since: float | None = None
        # For each program whose move was stopped: until when it counts as still holding the button.
        self._called_off: dict[str, float] = {}

    def attach(self, mount: Mount) -> None:
        """After an outage, at the end of which it was told to stop."""
        self._mount, self._slowing_since = mount, None
        # No repeat could get through while the mount was being looked for.
        self._called_off = dict.fromkeys(self._called_off, self._clock.monotonic() + 2 * _LATE_REPEAT_S)

    @property
    def is_moving(self) -> bool:
        """True until the axes have slowed down again."""
        return bool(self._leases) or self._slowing_since is not None

    def permit(self, pose: Pose, axis: int, rate_deg_s: float) -> None:
        """Raises if the supervisor does not allow this rate, together with whatever the other axis is doing."""
        if axis not in self._leases or self._leases[axis].wanted_deg_s != rate_deg_s:
            leases = self._leases | {axis: _Lease(rate_deg_s, "", 0.0, self._sense(pose, axis))}
            self._supervisor.permit_move(pose, self._velocity(leases, self._safe_shares(pose, leases)))

    def refuse_if_called_off(self, owner: str, lease_s: float) -> None:
        """For a program that repeats its request while a button is held: a stop lasts until it lets go."""
        now = self._clock.monotonic()
        self._called_off = {name: until for name, until in self._called_off.items() if until > now}
        if owner in self._called_off:
            self._called_off[owner] = inf if self._called_off[owner] == inf else now + lease_s
            raise SafetyError("The move was stopped. Let go, and press again to go on.")

    def start(self, pose: Pose, axis: int, rate_deg_s: float, owner: str, lease_s: float) -> None:
        running, expires_at = self._leases.get(axis), self._clock.monotonic() + lease_s
        if running and running.wanted_deg_s == rate_deg_s:
            running.owner, running.expires_at = owner, expires_at
            return
        self._leases[axis] = lease = _Lease(rate_deg_s, owner, expires_at, self._sense(pose, axis))
        lease.share = self._safe_shares(pose, self._leases)[axis]
        self._send(pose, axis, is_change=running is not None)

    def renew(self, owner: str, lease_s: float) -> None:
        """Safe to call from any thread."""
        for lease in list(self._leases.values()):
            if lease.owner == owner:
                lease.expires_at = self._clock.monotonic() + lease_s

    def release(self, axis: int, owner: str) -> None:
        """A program has let go of its button."""
        self._called_off.pop(owner, None)
        self._end(axis)

    def call_off(self) -> None:
        """End every move, whoever holds it."""
        for axis, lease in list(self._leases.items()):
            self._called_off[lease.owner] = max(lease.expires_at, self._clock.monotonic()) + _LATE_REPEAT_S
            self._end(axis)

    def forget(self) -> None:
        """The same when the line has gone and nothing can be sent. It lasts until the line is back."""
        holding = [owner for owner, until in self._called_off.items() if until > self._clock.monotonic()]
        self._called_off = dict.fromkeys([*holding, *(lease.owner for lease in self._leases.values())], inf)
        self._leases.clear()

    def step(self, pose: Pose) -> None:
        now, mount = self._clock.monotonic(), self._mount
        if not self._leases:
            self._see_it_slow_down(pose, now)
            return
        for axis in [axis for axis, lease in self._leases.items() if now > lease.expires_at]:
            self._end(axis)
        if not self._leases:
            return
        shares = self._safe_shares(pose, self._leases)
        asked = self._velocity(self._leases, shares)
        # The firmware's speeds are known only roughly, so the measured one counts if it is higher.
        measured = Axes(*(max(a, v, key=abs) if a * v > 0 else a for a, v in zip(asked, pose.velocity, strict=True)))
        limit_ahead = self._supervisor.limit_ahead
        if limit := limit_ahead(pose, asked, DEAD_LINE_S) or limit_ahead(pose, measured, mount.reply_timeout_s):
            raise LimitReached(limit)
        # A mount that moves at any rate may stop unless it is told again.
        must_repeat = not mount.stops_if_unanswered or mount.can.moves_at_any_rate
        for axis, lease in self._leases.items():
            is_change, lease.share = shares[axis] != lease.share, shares[axis]
            if is_change or must_repeat:
                self._send(pose, axis, is_change=is_change)

    def _end(self, axis: int) -> None:
        if self._leases.pop(axis, None):
            self._slowing_since = self._clock.monotonic()
            self._mount.stops_if_unanswered &= bool(self._leases)
            self._mount.move(axis, 0)

    def _see_it_slow_down(self, pose: Pose, now: float) -> None:
        if self._slowing_since is None:
            return
        if pose.is_still or now - self._slowing_since > _NOT_OURS_AFTER_S:
            self._slowing_since = None
        elif now - self._slowing_since > _REPEAT_STOP_AFTER_S:
            self._mount.send_stop()

    def _safe_shares(self, pose: Pose, leases: dict[int, _Lease]) -> dict[int, float]:
        """The shares at which these moves would survive a dead line; or else the slowest that are worth having."""
        shares = {axis: lease.share for axis, lease in leases.items()}
        while self._supervisor.limit_ahead(pose, self._velocity(leases, shares), DEAD_LINE_S):
            slower = {axis: share * _SLOWER for axis, share in shares.items()}
            given_deg_s = max(map(abs, self._velocity(leases, slower)))
            # Some firmware has no speed below a crawl, however little it is asked for.
            asked_deg_s = max(abs(lease.wanted_deg_s) * slower[axis] for axis, lease in leases.items())
            if min(given_deg_s, asked_deg_s) < _CRAWL_DEG_S:
                break
            shares = slower
        return shares

    def _velocity(self, leases: dict[int, _Lease], shares: dict[int, float]) -> Axes:
        rates = [0.0, 0.0]
        for axis, lease in leases.items():
            rates[axis] = lease.sense * self._mount.move_rate_deg_s(lease.wanted_deg_s * shares[axis])
        return Axes(*rates)

    def _sense(self, pose: Pose, axis: int) -> int:
        is_through_pole = self._mount.type != "altaz" and abs(pose.axes.second) > 90
        return -1 if axis == 1 and is_through_pole else 1

    def _send(self, pose: Pose, axis: int, *, is_change: bool) -> None:
        mount, lease = self._mount, self._leases[axis]
        if is_change and not mount.can.moves_at_any_rate:
            mount.move(axis, 0)
        # The shaft keeps turning the same way through the pole, where north becomes south.
        rate = lease.wanted_deg_s * lease.share * lease.sense * self._sense(pose, axis)
        is_tracking_axis = axis == 0 and mount.type != "altaz" and pose.reading.state.tracking
        replaces_tracking = is_tracking_axis and mount.can.moves_at_any_rate
        mount.move(axis, rate + (SIDEREAL_RATE_DEG_S if replaces_tracking else 0))
        mount.stops_if_unanswered = True
