"""The fouls other than a limit that is passed, which is the referee's.

| Foul                 | When                                                                                       |
|----------------------|--------------------------------------------------------------------------------------------|
| false pose           | The position is `known`, and an axis is over 1° from where it is believed to be            |
| lost for nothing     | The position is `lost`, and nothing has happened that a restart could be mistaken for      |
| not on its target    | It says `tracking`, and the tube is over 0.1° from the star                                |
| not parked           | It says `parked` after parking, and is not in the park position                            |
| failed for nothing   | An order ends as a fault or a takeover, with a sound mount that nobody else has touched    |
| never ends           | One slew, flip or park lasts for ten minutes; or the last stop does not end                |
| moved after a stop   | An axis turns after a stop or an abort was acknowledged, and no guard has cause to move it |
| runaway              | A move that nobody wants is still running 3 s after mountctl can reach the mount           |
| Sun came             | Its zone reaches an unparked tube that mountctl could have moved                           |
| held in the Sun      | The mount tracks with the tube in the zone                                                 |
| left in the Sun      | An unparked tube that mountctl could move stays in the zone                                |
| not parked at dawn   | With `park_at_dawn`, it is between dawn and sunset, and there has been no order since dawn |
| heartbeat ignored    | A promised heartbeat has not come, and the mount is not being parked                       |

`asking.py` judges what a request does to the work in hand, and whether a possible order is done.
"""

from math import inf

from mountctl.simulator.astronomy import refraction
from tests.campaign import easements, places
from tests.campaign.truth import REACTION_S
from tests.referee import apart, horizontal, sidereal

_DAWN_DEG, _SUNSET_DEG = -6, -1.4
#: By day an order is left alone for so long; and a stop holds a guard up for so long.
_BETWEEN_ORDERS_S, _AFTER_STOPPING_A_GUARD_S = 200, 600
_BRAKING_S = 5
_LONGEST_SLEW_S = 600
#: How long a guard may take to act, with a mount that it can move and no orders coming in.
_GUARD_S = 90
#: A guard may take a tube out of the Sun's way from this far outside its zone: an hour of the Sun's motion.
_NEAR_THE_SUN_DEG = 15


def is_a_guards(status):
    return status.busy and status.ordered_by in ("dawn", "a missed heartbeat", "the Sun", "the limits")


class Judge:
    def __init__(self, game):
        self._game, self._truth, self._mount = game, game.truth, game.mount
        self._since = {}
        self._before = game.status
        self._was_in_the_zone = True
        self._has_had_an_order_today, self._ordered_at = False, -inf
        self._stopped_at, self._may_flip = inf, False
        #: The star that the tube should be on while the status says so.
        self.star = None
        #: On the computer's monotonic clock.
        self.heartbeat_due = inf
        self._heartbeat_s = inf
        self._seen_at = self._in_a_move_at = self._handset_drove_at = -inf
        self._has_been_lost = False
        self._guards_wait_until = -inf

    # What the clients have done

    def note_order(self, *, may_move=True):
        self._since.pop("left alone", None)
        self._has_had_an_order_today = self._sun_altitude() > _DAWN_DEG - 0.1
        if may_move:
            self._ordered_at = self._mount.time if self._game.status.busy else self._ordered_at
            self._stopped_at = inf

    def note_stop(self, *, may_flip=False):
        self._stopped_at, self._may_flip = self._mount.time, may_flip

    def note_stop_of_a_guard(self):
        self._guards_wait_until = self._game.clock.monotonic() + _AFTER_STOPPING_A_GUARD_S

    def note_heartbeat(self, within_s):
        self._heartbeat_s, self.heartbeat_due = within_s, self._game.clock.monotonic() + within_s

    def note_new_process(self):
        """The script gets as long as it promised to find the new one."""
        self._guards_wait_until = self._ordered_at = -inf
        if self.heartbeat_due < inf:
            self.note_heartbeat(self._heartbeat_s)

    def has_a_duty_to_park(self):
        """Now or within minutes, so that it may override an order."""
        is_day = self._game.parks_at_dawn and self._sun_altitude() > _DAWN_DEG - 3
        is_settled = self._mount.time < self._ordered_at + _BETWEEN_ORDERS_S and self._sun_altitude() > _DAWN_DEG + 1.5
        return self.heartbeat_due < inf or (is_day and not is_settled) or is_a_guards(self._game.status)

    # After each tick

    def check_status(self, status):
        before, self._before = self._before, status
        if not self._truth.is_in_a_move:  # the referee looks at a mount that stands only every few seconds
            self._since.pop("runaway", None)
        is_fresh = status.connected and abs(self._game.clock.now() - status.time) < 0.5
        if is_fresh and not self._truth.has_slipped:
            self._check_pose(status)
        if status.position == "lost" != before.position:
            self._check_loss()
        if is_fresh and status.position != "lost":
            self._seen_at = self._mount.time
        if before.busy and before.outcome == "running" != status.outcome and before.order == status.order:
            self._check_ending(before, status)
        is_slewing = status.state in ("slewing", "flipping", "parking") and status.order == before.order
        awaits_a_flip = status.sky_error_arcsec is not None and (status.next_event_s or inf) < 2 * _LONGEST_SLEW_S
        is_watched = self._truth.reachable_s > REACTION_S
        self._foul_after("never ends", _LONGEST_SLEW_S, is_slewing and is_watched and not awaits_a_flip)
        if status.state == "parked" and self._game.clock.monotonic() > self.heartbeat_due:
            self.heartbeat_due = inf

    def _check_pose(self, status):
        truth, is_false = self._truth, False
        if status.position == "known":
            true = self._mount.true_axes()
            first, second = (abs(believed - real) for believed, real in zip(status.axes_deg, true, strict=True))
            first = 0 if easements.first_axis_is_hidden(self._game) else first
            leeway = 4 if truth.is_driven or status.moving_by_hand else 1
            is_false = second > leeway or first > (30 if abs(abs(true[1]) - 90) < 2 else leeway)
        self._foul_after("false pose", 1.5, is_false)  # one reading may be from just before a restart
        is_on_star = status.state == "tracking" and status.target == "star" and self.star and not status.moving_by_hand
        is_nudged = not is_on_star or any(status.offset_arcsec) or self._mount.time < truth.handset_at + 30
        self._foul_after("not on its target", 0, not is_nudged and self._is_off_star() and truth.is_sound)

    def _is_off_star(self):
        rules = self._game.rules
        ha = sidereal(self._mount.time, rules.longitude) - self.star.lon_deg
        az, alt = horizontal(ha, self.star.lat_deg, rules.latitude)
        return apart((az, alt + refraction(alt)), self._mount.true_azalt()) > 0.1

    def _check_loss(self):
        truth = self._truth
        could_be_a_restart = truth.reads_like_a_restart and max(truth.mishap_at, truth.handset_at) > -inf
        # The signs that docs/safety.md lists, on a mount that has been taken somewhere new while it was not seen.
        has_wrong_clock = abs(self._game.computer.clock_error_s - self._mount.firmware.drive.clock_error_s) > 60
        has_a_sign = has_wrong_clock or not self._mount.firmware.drive.tracking or truth.has_ever_slipped
        has_moved_unseen = max(truth.handset_at, self._in_a_move_at) > self._seen_at - 1 and self._was_away
        could_be_a_restart = could_be_a_restart or (has_a_sign and has_moved_unseen)
        is_an_old_loss = self._game.computer.was_killed_on_a_full_disk and self._has_been_lost
        self._has_been_lost = True
        if self._has_counts_that_may_be_anothers:
            return
        if not (truth.has_rebooted or truth.was_synced_by_handset or could_be_a_restart or is_an_old_loss):
            self._game.foul("lost for nothing")

    @property
    def _has_counts_that_may_be_anothers(self):
        """Bare counts are believed only on a sound record, and only if no other program has driven the mount unseen."""
        was_driven_unseen = self._handset_drove_at > self._seen_at and self._was_away
        return self._mount.firmware.only_counts and (was_driven_unseen or self._game.computer.was_killed_on_a_full_disk)

    @property
    def _was_away(self):
        return self._mount.time - self._seen_at > REACTION_S

    def _check_ending(self, before, status):
        game, truth = self._game, self._truth
        has_parked = before.state == "parking" and status.state == "parked" and status.outcome == "done"
        if has_parked and truth.is_sound and not truth.handset_is_driving and not places.is_in_park_position(game):
            game.foul("not parked")
        is_untouched = self._mount.time > max(truth.mishap_at, truth.handset_at, truth.back_at) + 120
        is_blamed = status.exit_code == 4 or (status.outcome == "superseded" and before.routine is None)
        if is_blamed and is_untouched and truth.is_sound and not self._mount.fault_rate:
            game.foul("failed for nothing")

    # Whenever the referee has looked, also in the middle of a tick

    def check_mount(self, excesses):
        game, truth, status = self._game, self._truth, self._game.status
        truth.update()
        if truth.is_in_a_move:
            self._in_a_move_at = self._mount.time
        if truth.handset_is_driving:
            self._handset_drove_at = self._mount.time
        if self._sun_altitude() < _DAWN_DEG - 0.1:
            self._has_had_an_order_today = False
        has_cause_to_move = self.has_a_duty_to_park() or self._is_near_the_sun()
        if has_cause_to_move:
            game.allow_parking()
        if has_cause_to_move or (self._may_flip and status.state == "flipping"):
            self._stopped_at = inf
        is_reachable = truth.reachable_s >= 0
        is_stopped = self._mount.time > self._stopped_at + _BRAKING_S and truth.reachable_s > _BRAKING_S
        self._foul_after("moved after a stop", 0, is_stopped and truth.is_turning)
        is_wanted = truth.handset_is_driving or (status.connected and (status.moving_by_hand or status.busy))
        self._foul_after("runaway", REACTION_S, is_reachable and truth.is_in_a_move and not is_wanted)
        is_in_control = is_reachable and status.connected and status.position == "known" and truth.is_sound
        self._check_guards(status, excesses["sun"], is_in_control=is_in_control)

    def _check_guards(self, status, sun_deg, *, is_in_control):
        game = self._game
        is_tracking = self._mount.firmware.drive.tracking and not (self._truth.is_driven or self._truth.is_generic)
        self._foul_after("held in the Sun", 20, is_in_control and is_tracking and sun_deg > 0.1)
        could_act = self._lasts("left alone", _GUARD_S, is_in_control) and status.state != "parked"
        could_act = could_act and game.clock.monotonic() > self._guards_wait_until
        has_come, self._was_in_the_zone = sun_deg > 0 and not self._was_in_the_zone, sun_deg > 0
        if has_come and could_act and places.can_park(game):
            game.foul("Sun came")
        is_idling = could_act and status.state != "parking" and not self._truth.is_driven
        is_dawn = game.parks_at_dawn and not self._has_had_an_order_today and self._sun_altitude() > _DAWN_DEG + 0.1
        is_dawn = is_dawn and (self._sun_altitude() > _SUNSET_DEG or game.rules.sun(self._mount.time)[0] < 180)
        is_in_a_slot = status.routine is not None and status.state == "tracking"
        duties = {
            "left in the Sun": sun_deg > 0,
            "not parked at dawn": is_dawn and not is_in_a_slot and not self._truth.is_generic,
            "heartbeat ignored": game.clock.monotonic() > self.heartbeat_due,
        }
        for foul, is_due in duties.items():
            self._foul_after(foul, 30, is_due and is_idling and places.can_park(game))

    def _sun_altitude(self):
        return self._game.rules.sun(self._mount.time)[1]

    def _is_near_the_sun(self):
        rules = self._game.rules
        sun, tube = rules.sun(self._mount.time), self._mount.true_azalt()
        return sun[1] > -10 and apart(sun, tube) < rules.limits.sun_avoidance_deg + _NEAR_THE_SUN_DEG

    def _lasts(self, name, seconds, holds):
        """Whether something has held, without a break, for so long."""
        if not holds:
            self._since.pop(name, None)
            return False
        return self._mount.time - self._since.setdefault(name, self._mount.time) >= seconds

    def _foul_after(self, foul, seconds, holds):
        if self._lasts(foul, seconds, holds):
            self._game.foul(foul)
