"""One tick: read the pose, have it judged, take a step of the order in hand, and report."""

from collections import deque
from contextlib import suppress
from typing import TypeVar

from mountctl.control.alignment import Alignment
from mountctl.control.braking import brake
from mountctl.control.eye import Eye
from mountctl.control.notices import log
from mountctl.control.order import Order
from mountctl.control.outage import Outage
from mountctl.control.pose.keeper import PositionLost
from mountctl.control.pose.memory import Memory
from mountctl.control.report import Witness, describe, describe_outage
from mountctl.control.rig import FAST_TICK_S, SLOW_TICK_S, Rig, Steps, Takeover
from mountctl.control.routine import Routine
from mountctl.control.safety.manual import ManualMoves
from mountctl.control.settings import Installation
from mountctl.control.status import Status
from mountctl.errors import ClockFault, LinkError, MountctlError, MountError, SafetyError
from mountctl.mounts.base.connection import Connection, LastFound
from mountctl.mounts.base.mount import Mount
from mountctl.remedies import Remedy
from mountctl.sky.angles import clamp

AnOrder = TypeVar("AnOrder", bound=Order)
ARoutine = TypeVar("ARoutine", bound=Routine)
GIVE_UP_AFTER_S = 15
SUPERVISOR = "the supervisor"
_CLOCK_STEP_S = 2.0
_ORDERS_KEPT = 100
# The slowest mount, by the longest way round, takes a third of this.
_LONGEST_SLEW_S = 900


class Controller:
    """Not thread-safe: one thread calls everything, and the others read `status`."""

    def __init__(
        self,
        installation: Installation,
        connection: Connection,
        memory: Memory,
        alignment: Alignment,
        eye: Eye,
        witness: Witness | None = None,
    ) -> None:
        self.installation = installation
        self.connection = connection
        self.clock = connection.clock
        self.memory = memory
        self.alignment = alignment
        self.eye = eye
        self.status = Status(self.clock.now(), "idle")
        self.order = Order()
        self.order.leaves = "idle"
        self.order.end("done")
        self.past_orders: deque[dict[str, object]] = deque(maxlen=_ORDERS_KEPT)
        #: The latest, running or not.
        self.routine: Routine | None = None
        self._is_routines_turn = False
        #: Something to tell the user, until the next order.
        self.notice: str | None = None
        #: What a guard has to say, for as long as it holds.
        self.warning: str | None = None
        #: Counts the stops and aborts that have been asked for.
        self.stops = 0
        self.next_tick_at = self._heard_at = self.clock.monotonic()
        self._witness = witness
        self._rig: Rig | None = None
        self._outage: Outage | None = None
        self._clock_offset = self.clock.now() - self.clock.monotonic()

    @property
    def rig(self) -> Rig:
        if self._rig is None or self._outage:
            raise LinkError(f"The mount is not connected. {self._outage.cause if self._outage else ''}".strip())
        return self._rig

    @property
    def _connected_rig(self) -> Rig | None:
        """The rig outlasts an outage, but cannot be used in one."""
        return None if self._outage else self._rig

    @property
    def mount(self) -> Mount | None:
        """The one last connected. Other threads may read what it is and what it can do, but never use it."""
        return self._rig.mount if self._rig else None

    @property
    def is_parked(self) -> bool:
        return self.rig.keeper.is_parked and not self.order.is_slewing

    @property
    def is_placed(self) -> bool:
        """Whether the mount is connected, and neither lost nor at odds with our clock."""
        rig = self._connected_rig
        if rig is None or not rig.mount.second_axis:
            return False
        return rig.keeper.position != "lost" and rig.keeper.agreement.level != "refuse"

    @property
    def is_in_use(self) -> bool:
        return self.order.is_running or bool(self.routine and self.routine.is_running)

    @property
    def manual(self) -> ManualMoves:
        """They outlast an outage, so that a button that is held through one moves nothing afterwards."""
        return (self._rig or self.rig).manual

    def renew_move(self, owner: str, lease_s: float) -> None:
        """Keep a program's manual move going. Safe to call from any thread."""
        if rig := self._rig:
            rig.manual.renew(owner, lease_s)

    def tick(self) -> Status:
        started, period_s = self.clock.monotonic(), FAST_TICK_S
        try:
            self._step_routine()
            period_s = self._work(rig) if (rig := self._connected_rig) else self._reconnect()
        except LinkError as error:
            self.lose_link(error)
        except Takeover as takeover:
            log.warning("%s Tracking has ended.", takeover)
            self.order.end("superseded", str(takeover))
            if self.routine:
                self.routine.end("superseded", str(takeover))
            self.order.go_on_with(_let_go(self.rig))
        except MountctlError as error:
            self._fail(error)
        self.next_tick_at = started + period_s
        return self.publish()

    def _step_routine(self) -> None:
        """It waits for a guard's remedy, and for an order that may yet outlast an outage."""
        if (
            not (self.routine and self.routine.is_running)
            or self.order.guard
            or (self._outage and self.order.is_running)
        ):
            return
        self._is_routines_turn = True
        try:
            self.routine.step()
        except MountctlError as error:
            self.routine.fail(error)
            if self.order.is_running or isinstance(error, LinkError):
                raise
        finally:
            self._is_routines_turn = False

    def _work(self, rig: Rig) -> float:
        self._check_clock(rig)
        pose = rig.read()
        self._heard_at = self.clock.monotonic()
        self._supervise(rig)
        rig.manual.step(pose)
        self._check_progress()
        period_s = self.order.step()
        is_quiet = pose.is_still and not rig.manual.is_moving and not rig.mount.pulses.need_attention
        return period_s if is_quiet else min(period_s, FAST_TICK_S)

    def _supervise(self, rig: Rig) -> None:
        """A reading that is known to be false is not judged: the user may be aligning the mount again."""
        keeper = rig.keeper
        is_unstoppable = rig.pose.is_still and not rig.mount.can.switches_tracking and not self.order.follower
        if keeper.position == "lost" or is_unstoppable:
            rig.supervisor.use(rig.envelope)
        else:
            rig.supervisor.check(rig.pose)

    def _check_progress(self) -> None:
        order, now = self.order, self.clock.monotonic()
        if not order.is_slewing or order.activity == "waiting":
            order.got_on_at = now
        elif now - order.got_on_at > _LONGEST_SLEW_S:
            raise MountError(
                f"The mount has not arrived after {_LONGEST_SLEW_S // 60} minutes. ", Remedy("doctor"), "."
            )

    def _check_clock(self, rig: Rig) -> None:
        """A step of the time of day is also how a computer's sleep shows, in which anything may have happened."""
        offset = self.clock.now() - self.clock.monotonic()
        step, self._clock_offset = offset - self._clock_offset, offset
        if abs(step) > _CLOCK_STEP_S:
            rig.keeper.note_absence()
            rig.supervisor.use(rig.envelope)
            rig.read()
            if self.order.is_running:
                raise ClockFault(
                    f"Clock fault: this computer's clock jumped by {step:+.0f} s, so the mount was stopped. "
                    "Check the time, ",
                    Remedy("doctor"),
                    ", and start again.",
                )

    def publish(self) -> Status:
        routine = self.routine if self.routine and self.routine.is_running else None
        number = routine.number if routine else None
        if rig := self._connected_rig:
            status = describe(rig, self.order, (self.notice, self.warning), self._witness, number)
        else:
            cause = self._outage.cause if self._outage else None
            status = describe_outage(self.status._replace(time=self.clock.now(), routine=number), self.order, cause)
        self.status = routine.amend(status) if routine else status
        return self.status

    # Orders

    def require_ready(self, *, check_clock: bool = True) -> None:
        """The gate for whatever would begin to move the mount."""
        if guard := self.order.guard:
            raise SafetyError(f"The mount is being made safe, because of {guard}. Wait for that, or stop it first.")
        self.rig.require_ready(check_clock=check_clock)

    def require_undisturbed(self) -> None:
        """The gate for whatever would shift the mount, or change its model, under the job in hand."""
        routine = self.routine
        if routine and routine.is_running and routine.is_measuring and not self._is_routines_turn:
            raise SafetyError("The camera is measuring the mount, and that would spoil it. Wait, or stop it first.")

    def begin(self, order: AnOrder, *, ends_routine: bool = True) -> AnOrder:
        """The newest order wins. One that is given in an outage starts when that is over."""
        rig, before = self._connected_rig, self.order
        order.was_tracking = before.was_tracking if before.is_slewing else bool(self.status.mount_tracking)
        order.ends_a_slew = before.is_slewing
        before.end("superseded")
        if ends_routine:
            self.end_routine()
        self.past_orders.append(before.summary())
        order.number, order.began_at, order.got_on_at = before.number + 1, self.clock.now(), self.clock.monotonic()
        self.order, self.notice = order, None
        self.hurry()
        if rig:
            order.go_on_with(order.steps(rig))
            try:
                rig.manual.call_off()
            except LinkError as error:
                self.lose_link(error)
        return order

    def begin_routine(self, routine: ARoutine) -> ARoutine:
        """Raises, and changes nothing, if it is refused."""
        routine.check()
        self.end_routine()
        routine.number, routine.began_at = self.routine.number + 1 if self.routine else 1, self.clock.now()
        self.routine = routine
        self.hurry()
        return routine

    def end_routine(self) -> None:
        """Unless it is the routine itself that is asking."""
        if self.routine and not self._is_routines_turn:
            self.routine.end("superseded")

    def note_stop(self) -> None:
        if not self._is_routines_turn:
            self.stops += 1

    def hurry(self) -> None:
        self.next_tick_at = self.clock.monotonic()

    def _fail(self, error: MountctlError) -> None:
        """End the order and stop the mount, unless it is stopping that has failed."""
        order, rig = self.order, self._connected_rig
        if rig and order.is_running and (recovery := order.recovery_from(error, rig)):
            order.go_on_with(recovery)
            self._step_at_once()
            return
        was_stopping = order.outcome == "failed" and order.is_busy
        if not order.is_running and not was_stopping:  # the motion was the firmware's or the handset's
            order = self.begin(Order(SUPERVISOR), ends_routine=False)
        order.fail(error)
        if rig and was_stopping and not isinstance(error, PositionLost):
            self.connection.stop_blindly(tracking_too=True)
            rig.supervisor.motion_is_over()
        elif rig:
            order.go_on_with(brake(rig))
            self._step_at_once()

    def _step_at_once(self) -> None:
        try:
            self.rig.manual.call_off()
            self.order.step()
        except LinkError as error:
            self.lose_link(error)
        except MountctlError as error:
            self._fail(error)

    # The link

    def connect(self, *, read_only: bool = False, stop_first: bool = False) -> None:
        """Find the mount and read its position. Nothing moves."""
        with suppress(PositionLost):  # the status says so, and orders are refused
            self._attach(read_only=read_only, stop_first=stop_first).read()
        self._outage, self._heard_at = None, self.clock.monotonic()
        self.publish()

    def close(self) -> None:
        self.connection.close()
        self.memory.flush()

    def lose_link(self, error: LinkError) -> None:
        if not self._outage:
            log.warning("%s Trying to reconnect.", error)
            self._outage = Outage(self._heard_at, self.clock.monotonic(), error)
            self.connection.stop_blindly(tracking_too=False)
            if self._rig:
                self._rig.manual.forget()

    def _attach(self, *, read_only: bool = False, stop_first: bool = False) -> Rig:
        saved, rig = self.memory.saved, self._rig
        mount = self.connection.open(LastFound(saved.dialect, saved.type, saved.baud), stop_first=stop_first)
        if not read_only:
            mount.prepare()
        if rig and (mount.product, mount.type) == (rig.mount.product, rig.mount.type):
            rig.attach(mount)
            return rig
        if rig and self.order.is_running:
            swap = f"The port now leads to {mount.product}, not {rig.mount.product}. Check the cables."
            self.order.fail(MountError(swap))
        rig = Rig(mount, self.installation, self.memory, self.eye)
        self.alignment.load(rig)
        with suppress(PositionLost):
            rig.read()  # before any other thread can see it
        self._rig = rig
        return rig

    def _reconnect(self) -> float:
        now = self.clock.monotonic()
        outage = self._outage = self._outage or Outage(now, now, LinkError("It has not been tried yet."))
        is_long = now - outage.since >= GIVE_UP_AFTER_S
        if is_long and self.order.is_busy:
            self._give_up(outage)
        if now < outage.retry_at:
            return clamp(outage.retry_at - now, 0.01, SLOW_TICK_S)
        old = self._rig
        try:
            rig = self._attach(stop_first=True)
            rig.read()
        except PositionLost:
            self._outage = None
            raise
        except MountctlError as error:
            outage.postpone(self.clock.monotonic(), error, is_urgent=old is not None and not old.keeper.is_parked)
            return 0.0
        log.info("Connected to %s.", rig.mount.product)
        self._outage, self._heard_at = None, self.clock.monotonic()
        self._carry_on(rig, old, is_long=is_long)
        return 0.0

    def _give_up(self, outage: Outage) -> None:
        self.connection.stop_blindly(tracking_too=True)
        if self.order.is_running:
            silence = f"The mount has been silent for {GIVE_UP_AFTER_S} s, and may still be moving."
            self.order.fail(LinkError(f"{silence} {outage.cause}"))
        self.order.go_on_with(None)

    def _carry_on(self, rig: Rig, old: Rig | None, *, is_long: bool) -> None:
        """Resume the order if it can be resumed. With none, a brief outage leaves the firmware's tracking alone."""
        order = self.order
        if order.guard:  # the guard begins its remedy again
            order.guard = order.slew_progress = None
        if not order.is_running:
            is_undisturbed = rig is old and not is_long and order.outcome != "failed"
            order.go_on_with(brake(rig, keep_tracking=is_undisturbed))
        else:
            order.go_on_with(order.steps_after_outage(rig))


def _let_go(rig: Rig) -> Steps:
    """Undo our own corrections, and leave the handset's order alone."""
    rig.mount.pulses.drop()
    rig.manual.call_off()
    if rig.mount.can.max_offset_arcsec_s:
        rig.mount.set_rate_offsets(0, 0)
    yield 0.0
