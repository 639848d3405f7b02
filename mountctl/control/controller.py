"""The loop that owns the mount: one tick reads, checks, acts and reports."""

import logging
import threading
from dataclasses import dataclass

from mountctl.control.alignment import Alignment
from mountctl.control.connection import Connection
from mountctl.control.manual import ManualMove
from mountctl.control.memory import Memory
from mountctl.control.motion import Takeover, halt
from mountctl.control.report import Witness, describe
from mountctl.control.rig import FAST_TICK_S, SLOW_TICK_S, Job, Rig
from mountctl.control.settings import Installation
from mountctl.control.status import State, Status
from mountctl.control.tracking import Tracking
from mountctl.control.trust import check_trust
from mountctl.errors import LinkError, MountctlError, MountError, SafetyError
from mountctl.lx200.mount import Mount
from mountctl.pointing.geometry import Axes
from mountctl.sky.angles import separation

GIVE_UP_AFTER_S = 15
_CLOCK_STEP_S = 2.0
_LONGEST_BACK_OFF_S = 8.0

log = logging.getLogger(__name__)


class ClockFault(SafetyError):
    """The computer's clock was stepped while the mount was under orders."""


@dataclass
class _Outage:
    since: float
    retry_at: float
    cause: MountctlError
    back_off_s: float = 0.5


class Controller:
    """Not thread-safe: one thread calls everything, and others read `status` and set `wake`."""

    def __init__(
        self,
        installation: Installation,
        connection: Connection,
        memory: Memory,
        alignment: Alignment,
        witness: Witness | None = None,
    ) -> None:
        self.installation = installation
        self.connection = connection
        self.clock = connection.clock
        self.memory = memory
        self.alignment = alignment
        self.wake = threading.Event()
        self.status = Status(self.clock.now(), "idle")
        self.tracking: Tracking | None = None
        self.ordered_by: str | None = None
        self.message: str | None = None
        #: Why the latest order ended badly, if it did.
        self.error: MountctlError | None = None
        self._witness = witness
        self._orders = 0
        self._rig: Rig | None = None
        self._manual: ManualMove | None = None
        self._job: Job | None = None
        self._outage: _Outage | None = None
        self._heard_at = self._next_tick_at = self.clock.monotonic()
        self._clock_offset = self.clock.now() - self.clock.monotonic()
        self._warned_of: set[str] = set()

    @property
    def rig(self) -> Rig:
        if self._rig is None or self._outage:
            raise LinkError(f"The mount is not connected. {self._outage.cause if self._outage else ''}".strip())
        return self._rig

    @property
    def manual(self) -> ManualMove:
        self._manual = self._manual or ManualMove(self.rig)
        return self._manual

    @property
    def mount(self) -> Mount | None:
        """The one last connected. Other threads may read what it is and what it can do, but never use it."""
        return self._rig.mount if self._rig else None

    def renew_move(self, owner: str, lease_s: float) -> None:
        """Keep a client's manual move going. Safe to call from any thread."""
        if manual := self._manual:
            manual.renew(owner, lease_s)

    @property
    def is_busy(self) -> bool:
        return self._job is not None

    def connect(self, *, read_only: bool = False, stop_first: bool = False) -> None:
        """Find the mount and read its position. Nothing moves."""
        mount, saved = self.connection.open(stop_first=stop_first), self.memory.saved
        if not read_only:
            mount.prepare()
        remembered = self._rig.fix.axes if self._rig else saved.axes_deg and Axes(*saved.axes_deg)
        rig = Rig(mount, self.installation, remembered)
        self.alignment.load(rig)
        parked = rig.fix.reading.state.parked or (saved.parked and not rig.fix.reading.state.tracking)
        rig.state = "parked" if parked else "idle"
        self._rig, self._manual, self._heard_at = rig, None, self.clock.monotonic()
        if not self._outage:  # after one, there is more to settle before anyone is told
            self._publish()
        self._outage = None

    def require_trust(self) -> None:
        """Refuse to go on with a mount whose site or clock is far from ours."""
        rig = self.rig
        trust = check_trust(rig.mount, rig.site, rig.sidereal)
        rig.sidereal_error_deg = trust.sidereal_error_s / 240
        if trust.level == "refuse":
            raise SafetyError(trust.message)
        if trust.level == "warn":
            self.warn_once("trust", trust.message)
        if rig.mount.caution:
            self.warn_once("caution", rig.mount.caution)

    def warn_once(self, topic: str, message: str) -> None:
        if topic not in self._warned_of:
            self._warned_of.add(topic)
            log.warning(message)

    def begin(self, job: Job | None, state: State, by: str | None, tracking: Tracking | None = None) -> None:
        """Replace whatever was being done: the newest order wins."""
        self.manual.end()
        self.rig.state, self.rig.slew_progress = state, None
        self.rig.guard.watch(self.rig.envelope, is_braking=job is not None)  # each job first stops a moving mount
        self._job, self.tracking, self.ordered_by = job, tracking, by
        self.error = self.message = None
        self._orders += 1
        self.hurry()

    def abandon(self) -> None:
        """Drop the order in hand while the mount cannot be reached, so that it is not resumed."""
        self.connection.stop_blindly(tracking_too=True)
        self._job = self.tracking = None

    def lose_link(self, error: LinkError) -> None:
        if not self._outage:
            log.warning("%s Trying to reconnect.", error)
            self._outage = _Outage(self._heard_at, self.clock.monotonic(), error)
            self.connection.stop_blindly(tracking_too=False)

    def hurry(self) -> None:
        self._next_tick_at = self.clock.monotonic()

    def rest(self) -> bool:
        """Sleep until the next tick is due. False if woken before."""
        self.clock.sleep(self._next_tick_at - self.clock.monotonic(), self.wake)
        return self.clock.monotonic() >= self._next_tick_at - 1e-3

    def tick(self) -> Status:
        started, period_s = self.clock.monotonic(), FAST_TICK_S
        try:
            period_s = self._work(self._rig) if self._rig and not self._outage else self._reconnect()
        except LinkError as error:
            self.lose_link(error)
        except Takeover as reason:
            log.warning("%s Tracking has ended.", reason)
            self._job, self.tracking, self.message = self._let_go(), None, str(reason)
        except MountctlError as error:
            self._fail(error)
        self._next_tick_at = started + period_s
        return self._publish()

    def _work(self, rig: Rig) -> float:
        self._check_clock(rig)
        rig.look()
        self._heard_at = self.clock.monotonic()
        if self._job or rig.mount.can.switches_tracking or not rig.fix.is_still:  # else there is nothing to stop
            rig.guard.check(rig.fix, rig.sun.if_up(rig.fix.time), by_hand=rig.moving_by_hand)
        self.manual.tick()
        job = self._job
        period_s = next(job, None) if job else SLOW_TICK_S
        if period_s is None and self._job is job:  # unless its last act was to begin another
            self._job = self.tracking = None
        period_s = period_s or 0.0
        if not job and rig.fix.reading.state.parked:  # perhaps from the handset
            rig.state = "parked"
        self._remember(rig)
        return min(period_s, FAST_TICK_S) if rig.moving_by_hand or not rig.fix.is_still else period_s

    def _check_clock(self, rig: Rig) -> None:
        offset = self.clock.now() - self.clock.monotonic()
        step, self._clock_offset = offset - self._clock_offset, offset
        if abs(step) > _CLOCK_STEP_S:
            rig.monitor.forget()
            if self._job:
                raise ClockFault(
                    f"Clock fault: this computer's clock jumped by {step:+.0f} s, so the mount was stopped. "
                    "Check the time, run `mountctl doctor`, and start again."
                )

    def _remember(self, rig: Rig) -> None:
        saved = self.memory.saved
        has_moved = not saved.axes_deg or rig.fix.axes.travel_to(Axes(*saved.axes_deg)) > (20 if self._job else 0.5)
        if has_moved or saved.parked != (rig.state == "parked"):
            self.memory.update(axes_deg=tuple(rig.fix.axes), parked=rig.state == "parked")

    def _fail(self, error: MountctlError) -> None:
        """Stop, unless it is stopping that has failed."""
        was_stopping = self.error is not None and self._job is not None
        self.error, self.message, self.tracking = error, str(error), None
        if self._outage or self._rig is None:
            self._job = None
            return
        self._manual = None
        self._rig.moving_by_hand = False
        self._rig.state = "stopped" if isinstance(error, SafetyError) and not isinstance(error, ClockFault) else "fault"
        self._job = None if was_stopping else halt(self._rig)
        try:
            next(self._job) if self._job else self._rig.mount.stop()
        except LinkError as lost:
            self.lose_link(lost)
        except MountError:
            self.abandon()

    def _let_go(self) -> Job:
        """Undo our own corrections, and leave the handset's order alone."""
        self.rig.state, self.rig.slew_progress = "stopped", None
        self.rig.guard.watch(self.rig.envelope)
        if self.rig.mount.can.max_offset_arcsec_s:
            self.rig.mount.set_rate_offsets(0, 0)
        yield 0.0

    def _reconnect(self) -> float:
        now = self.clock.monotonic()
        outage = self._outage = self._outage or _Outage(now, now, LinkError("It has not been tried yet."))
        if self._job and now - outage.since >= GIVE_UP_AFTER_S:
            self.abandon()
            raise MountError(
                f"The mount has been silent for {GIVE_UP_AFTER_S} s, and was sent a last stop. {outage.cause}"
            )
        if now < outage.retry_at:
            return min(SLOW_TICK_S, outage.retry_at - now)
        old = self._rig
        try:
            self.connect(stop_first=True)
        except MountctlError as error:
            outage.cause, outage.retry_at = error, self.clock.monotonic() + outage.back_off_s
            outage.back_off_s = min(2 * outage.back_off_s, 1.0 if self._job else _LONGEST_BACK_OFF_S)
            return 0.0
        log.info("Connected to %s.", self.rig.mount.product)
        try:
            self._carry_on(old)
        except LinkError:
            self._rig = old or self._rig  # the next try must still compare with how the mount was left
            raise
        return 0.0

    def _carry_on(self, old: Rig | None) -> None:
        """After a reconnection: resume tracking if all is as it was left, and otherwise stop."""
        rig, tracking = self.rig, self.tracking
        if old and self._job and not self.error and (tracking or old.state == "parking"):
            if rig.mount.product != old.mount.product:
                raise MountError(
                    f"The port now leads to {rig.mount.product}, not {old.mount.product}. Check the cables."
                )
            self.require_trust()
            if not tracking or old.slew_progress is not None:
                raise MountError("The link was lost during a slew, which has been stopped. Give the order again.")
            was, now = old.fix.reading, rig.fix.reading
            held = (
                old.fix.axes.travel_to(rig.fix.axes) < 1
                or separation(was.ra_deg, was.dec_deg, now.ra_deg, now.dec_deg) < 1
            )
            if not held or was.state.tracking != now.state.tracking:
                raise MountError("The mount is not as it was left: it may have restarted. Check its alignment.")
            self._job, self.tracking, rig.state = tracking.resume_on(rig), tracking, "slewing"
        elif rig.state == "parked":
            self._job = self.tracking = None
        else:
            self._job, self.tracking, rig.state = halt(rig), None, "stopped" if old else "idle"

    def _publish(self) -> Status:
        if self._rig and not self._outage:
            status, message = describe(self._rig, self.tracking, self._witness), self.message
        else:
            status = self.status._replace(time=self.clock.now(), state="fault", connected=False)
            message = str(self.error or (self._outage and self._outage.cause))
        exit_code = self.error.exit_code if self.error else 0
        self.status = status._replace(
            order=self._orders, busy=self.is_busy, ordered_by=self.ordered_by, message=message, exit_code=exit_code
        )
        return self.status
