"""When each guard objects and what the warden does about it, as docs/safety.md has it, on a stand-in controller."""

from functools import cache
from types import SimpleNamespace as Stub

import pytest

from mountctl.clock import SimulatedClock
from mountctl.control.guards import Dawn, Guard, Heartbeat, SunInView, UnstoppableTracking, Warden
from mountctl.control.planning.routes import NoRoute, find_route
from mountctl.control.planning.scene import Scene
from mountctl.control.planning.sun import Sun, is_in_suns_path
from mountctl.control.pose.memory import Memory
from mountctl.errors import LinkError, SafetyError
from mountctl.pointing.geometry import Axes
from mountctl.pointing.route import Gotos
from mountctl.sky.site import Site
from tests.envelopes import envelope, pose, wall
from tests.support import utc


def order(*flags, began_at=0, guard=None):
    names = "is_running", "is_busy", "is_slewing", "is_standing_by"
    return Stub(**{name: name in flags for name in names}, began_at=began_at, guard=guard)


IDLE = order()
FOLLOWING = order("is_running", "is_busy")
SLEWING = order("is_running", "is_busy", "is_slewing")
WAITING = order("is_running", "is_busy", "is_standing_by")
GOING_TO_WAIT = order("is_running", "is_busy", "is_standing_by", "is_slewing")


# The Sun


class ClimbingSun(Sun):
    """As on the equator at an equinox: due east, and a degree higher every 4 minutes."""

    def __init__(self, altitude):
        self._altitude = altitude

    def azalt(self, time):
        return 90, self._altitude + time / 240


EQUATOR = envelope("altaz", 0)


@pytest.mark.parametrize(
    ("altitude", "within_s", "is_up"),
    [(30, 0, True), (-0.8, 0, True), (-1.2, 0, False), (-2, 300, True), (-2.5, 300, False), (-30, 300, False)],
)
def test_the_sun_is_up_once_its_upper_limb_shows(altitude, within_s, is_up):
    assert ClimbingSun(altitude).if_up(0, within_s) == ((90, altitude) if is_up else None)


@pytest.mark.parametrize(
    ("sun_altitude", "tube_altitude", "expected"),
    [(30, 58, True), (30, 59, False), (30, 9.5, True), (30, 8.5, False), (-8, 15, True), (-9, 15, False)],
)
def test_the_suns_path_is_the_next_30_minutes_with_a_degree_to_spare(sun_altitude, tube_altitude, expected):
    """In that time it climbs 7.5°."""
    sun, tube = ClimbingSun(sun_altitude), Axes(90, tube_altitude)
    assert is_in_suns_path(sun, EQUATOR, tube, 0, is_tracking=False) is expected


@pytest.mark.parametrize("minutes", [10, 20])
def test_a_small_zone_that_passes_over_the_tube_is_noticed(minutes):
    small_zone = envelope("altaz", 0, sun_avoidance_deg=0.5)
    assert is_in_suns_path(ClimbingSun(30), small_zone, Axes(90, 30 + minutes / 4), 0, is_tracking=False)


def test_a_route_allows_for_the_sun_from_5_minutes_before_it_rises():
    def towards_sunrise(in_minutes):
        gotos, sun = Gotos(EQUATOR.pointing.geometry, EQUATOR.firmware, False, 4), ClimbingSun(-1 - in_minutes / 4)
        return find_route(Scene(0, None, sun, EQUATOR, gotos, None, Axes(90, 60), None, ()), Axes(90, 15))

    assert towards_sunrise(5.5).stops == [(90, 15)]
    with pytest.raises(NoRoute):
        towards_sunrise(4.5)


def sun_objects(tube, doing=IDLE, *, is_parked=False, sun_altitude=30):
    rig = Stub(pose=tube, keeper=Stub(is_parked=is_parked), envelope=EQUATOR, sun=ClimbingSun(sun_altitude))
    return SunInView().objects(Stub(rig=rig, order=doing))


@pytest.mark.parametrize(
    ("doing", "expected"), [(IDLE, True), (FOLLOWING, True), (WAITING, True), (GOING_TO_WAIT, True), (SLEWING, False)]
)
def test_a_tube_in_the_suns_zone_is_sheltered_unless_a_slew_is_taking_it_out(doing, expected):
    assert sun_objects(pose(90, 45), doing) is expected


@pytest.mark.parametrize(("doing", "expected"), [(IDLE, True), (WAITING, True), (FOLLOWING, False)])
def test_a_tube_in_the_suns_path_is_sheltered_unless_it_follows_a_target(doing, expected):
    assert sun_objects(pose(90, 55, tracking=False), doing) is expected
    assert not sun_objects(pose(90, 65, tracking=False), doing)


@pytest.mark.parametrize(("spare_deg", "expected"), [(0.02, True), (0.3, False)])
def test_a_target_is_followed_up_to_the_edge_of_the_zone(spare_deg, expected):
    assert sun_objects(pose(90, 50 + spare_deg), FOLLOWING) is expected


@pytest.mark.parametrize("tracking", [True, None])
def test_a_tube_that_tracks_keeps_ahead_of_the_sun_but_may_have_it_rise_nearby(tracking):
    assert not sun_objects(pose(90, 55, tracking=tracking))
    assert sun_objects(pose(90, 12, tracking=tracking), sun_altitude=-5)


def test_a_parked_tube_is_never_moved():
    assert not sun_objects(pose(90, 45), is_parked=True)


def test_a_moving_tube_is_left_to_the_supervisor():
    assert not sun_objects(pose(90, 45, (0, 1)))


# Tracking that cannot be stopped


def limits_object(tube, doing=IDLE, *, switches_tracking=False, latitude=45, **limits):
    inside = envelope("german", latitude, **limits)
    mount = Stub(can=Stub(switches_tracking=switches_tracking))
    rig = Stub(pose=tube, envelope=inside, geometry=inside.pointing.geometry, mount=mount)
    return UnstoppableTracking().objects(Stub(rig=rig, order=doing))


@pytest.mark.parametrize(("first", "expected"), [(188.8, False), (189.2, True), (195, True)])
def test_a_generic_mount_is_sheltered_4_minutes_before_a_limit(first, expected):
    """The meridian limit is at 190°, and 4 minutes are 1°."""
    assert limits_object(pose(first, 150)) is expected


def test_tracking_that_leads_back_inside_is_left_alone():
    assert not limits_object(pose(-15, 30))


def test_only_a_generic_mount_with_no_order_is_sheltered_from_a_limit():
    assert limits_object(pose(189.5, 150), WAITING)
    assert not limits_object(pose(189.5, 150), FOLLOWING)
    assert not limits_object(pose(189.5, 150, (1, 0)))
    assert not limits_object(pose(189.5, 150), switches_tracking=True)


@pytest.mark.parametrize("low", [{"latitude": 5}, {"horizon": wall(-40, 40, 60)}])
def test_a_pole_below_the_limits_is_still_a_shelter(low):
    assert not limits_object(pose(90, 88), **low)
    assert limits_object(pose(90, 86), **low)
    assert limits_object(pose(189.5, 92), **low)


# Dawn


@cache
def site_at(latitude, longitude):
    return Site(latitude, longitude)


def dawn_objects(at, *, latitude=45, longitude=0, after_s=31, **state):
    """Some time after the daemon has started."""
    controller = daemon_started(utc(at) - after_s, site_at(latitude, longitude), **state)
    guard = Dawn(controller)
    controller.clock.sleep(after_s)
    return guard.objects(controller)


def daemon_started(time, site, **state):
    state = {"order": IDLE, "routine": None, "is_parked": False} | state
    return Stub(clock=SimulatedClock(time), installation=Stub(site=site), **state)


def running_since(time, guard=None):
    return order("is_running", began_at=utc(time), guard=guard)


@pytest.mark.parametrize(
    ("latitude", "night", "day"),
    [
        # From the Sun's declination and the time of noon: 0° and 12:07 in March, 23.44° and 12:02 in June.
        (45, "2026-03-20T05:31Z", "2026-03-20T05:37Z"),  # up through −6° at 05:34
        (45, "2026-03-20T18:19Z", "2026-03-20T18:13Z"),  # down through −1.5° at 18:16
        (62, "2026-06-21T01:50Z", "2026-06-21T02:05Z"),  # a white night: up through −1.5° at 01:57
        (60.58, "2026-06-21T00:30Z", "2026-06-21T03:00Z"),  # only just a white night
        (-62, "2026-12-21T01:45Z", "2026-12-21T02:00Z"),
    ],
)
def test_an_idle_mount_is_parked_from_dawn_to_sunset(latitude, night, day):
    assert not dawn_objects(night, latitude=latitude)
    assert dawn_objects(day, latitude=latitude)
    assert not dawn_objects(day, latitude=latitude, is_parked=True)


def test_there_are_30_seconds_for_a_first_order_by_day():
    assert not dawn_objects("2026-03-20T10:00Z", after_s=29)


@pytest.mark.parametrize("job", ["order", "routine"])
def test_what_was_ordered_before_dawn_is_ended_and_what_was_ordered_by_day_is_not(job):
    assert dawn_objects("2026-03-20T05:40Z", after_s=1, **{job: running_since("2026-03-20T05:00Z")})
    assert not dawn_objects("2026-03-20T18:00Z", **{job: running_since("2026-03-20T06:00Z")})


def test_a_routine_from_the_night_is_not_excused_by_its_latest_order():
    night, day = running_since("2026-03-20T05:00Z"), running_since("2026-03-20T05:39Z")
    assert dawn_objects("2026-03-20T05:40Z", routine=night, order=day)
    assert not dawn_objects("2026-03-20T05:40Z", routine=IDLE, order=day)


def test_another_guards_order_does_not_put_off_the_park():
    assert dawn_objects("2026-03-20T10:00Z", order=running_since("2026-03-20T09:59Z", guard="the Sun"))


def test_the_mount_is_parked_when_nothing_has_run_for_5_minutes():
    controller = daemon_started(utc("2026-03-20T10:00Z"), site_at(45, 0), order=running_since("2026-03-20T10:00Z"))
    guard = Dawn(controller)
    assert not guard.objects(controller)
    controller.order = IDLE
    controller.clock.sleep(299)
    assert not guard.objects(controller)
    controller.clock.sleep(2)
    assert guard.objects(controller)


def test_under_the_midnight_sun_dawn_is_when_it_begins_to_climb():
    evening = running_since("2026-06-20T20:00Z")
    assert not dawn_objects("2026-06-20T23:55Z", latitude=75, order=evening)
    assert dawn_objects("2026-06-21T00:10Z", latitude=75, order=evening)


@pytest.mark.parametrize(("longitude", "noon"), [(90, "06:00"), (180, "00:00")])
@pytest.mark.parametrize("day", [14, 15, 16])
def test_yesterday_is_another_day_as_the_equation_of_time_changes_sign(longitude, noon, day):
    yesterday = running_since(f"2026-04-{day}T{noon}Z")
    assert dawn_objects(f"2026-04-{day + 1}T{noon}Z", longitude=longitude, order=yesterday)


# The heartbeat


def with_heartbeat(memory=None):
    controller = Stub(clock=SimulatedClock(0), memory=memory or Memory(), is_parked=False)
    controller.clock.sleep(1000)
    return controller, Heartbeat(controller)


def objects_after(seconds, controller, guard):
    controller.clock.sleep(seconds)
    return guard.objects(controller)


def test_a_heartbeat_is_missed_only_if_it_was_promised():
    controller, guard = with_heartbeat()
    assert not objects_after(1000, controller, guard)
    guard.expect(60)
    assert not objects_after(59, controller, guard)
    assert objects_after(2, controller, guard)
    guard.expect(0)
    assert not objects_after(1000, controller, guard)


def test_the_promise_outlives_the_daemon():
    controller, guard = with_heartbeat()
    guard.expect(60)
    guard.objects(controller)
    controller, guard = with_heartbeat(controller.memory)
    assert not objects_after(59, controller, guard)
    assert objects_after(2, controller, guard)


@pytest.mark.parametrize(("parked_until_s", "still_stands"), [(30, True), (61, False)])
def test_the_promise_ends_once_it_is_missed_and_the_mount_is_parked(parked_until_s, still_stands):
    controller, guard = with_heartbeat()
    guard.expect(60)
    controller.is_parked = True
    assert not objects_after(parked_until_s, controller, guard)
    controller.is_parked = False
    assert objects_after(100, controller, guard) is still_stands


def test_a_promise_made_on_another_thread_as_the_last_one_ends_is_kept():
    class ParkedAndPromising(Stub):
        @property
        def is_parked(self):
            guard.expect(60)
            return True

    controller, guard = with_heartbeat()
    guard.expect(60)
    assert not objects_after(61, ParkedAndPromising(clock=controller.clock, memory=controller.memory), guard)
    assert objects_after(61, controller, guard)


# The warden


class Objector(Guard):
    def __init__(self, name, remedy, is_objecting=True):
        self.name, self.remedy, self.is_objecting = name, remedy, is_objecting

    def objects(self, controller):
        return self.is_objecting


class Observatory:
    """Stands in for both the controller and its orders. It notes each order, with the seconds since it began."""

    def __init__(self, *guards):
        self.clock, self.order = SimulatedClock(0), order()
        self.status = Stub(connected=True, position="known", mount_tracking=False)
        self.stops, self.warning, self.is_parked = 0, None, False
        self.refusal, self.given, self.published = None, [], []
        self.warden = Warden(self, *guards)

    def park_for_guard(self, _, name):
        self._give("park", name)

    def shelter(self, _, name):
        self._give("shelter", name)

    def halt(self, _, name):
        self.given.append((self.clock.monotonic(), "halt", name))
        raise LinkError("The line is dead.")

    def _give(self, remedy, name):
        self.given.append((self.clock.monotonic(), remedy, name))
        if self.refusal:
            raise SafetyError(self.refusal)
        self.order.guard = name

    def publish(self):
        self.published.append(self.warning)

    def stop(self):
        self.stops, self.order.guard = self.stops + 1, None

    def run(self, seconds):
        for _ in range(seconds):
            self.warden.step()
            self.clock.sleep(1)
        return self

    @property
    def times(self):
        return [time for time, *_ in self.given]


@pytest.fixture
def watched_by(monkeypatch):
    def make(*guards):
        observatory = Observatory(*guards)
        monkeypatch.setattr("mountctl.control.guards.warden.orders", observatory)
        return observatory

    return make


def test_nothing_is_done_or_said_while_no_guard_objects(watched_by):
    observatory = watched_by(Objector("dawn", "park", False)).run(10)
    observatory.stop()
    observatory.run(100)
    assert observatory.given == []
    assert observatory.published == []


def test_only_the_most_urgent_remedy_is_carried_out(watched_by):
    observatory = watched_by(Objector("rain", "park"), Objector("dawn", "park")).run(100)
    assert observatory.given == [(0, "park", "rain")]
    assert observatory.published == [None]


def test_a_shelter_waits_until_5_seconds_after_connecting(watched_by):
    observatory = watched_by(Objector("the Sun", "shelter"))
    observatory.status.connected = False
    observatory.run(20).status.connected = True
    assert observatory.run(20).given == [(25, "shelter", "the Sun")]


def test_a_remedy_that_fails_is_tried_again_at_growing_intervals_of_up_to_5_minutes(watched_by):
    observatory = watched_by(Objector("dawn", "park"))
    observatory.refusal = "No way."
    times = observatory.run(1500).times
    assert times[:3] == [0, 10, 25]
    assert times[-1] - times[-2] == 300


@pytest.mark.parametrize(
    ("name", "remedy", "words"),
    [("dawn", "park", "Parking for dawn"), ("the Sun", "shelter", "Moving away from the Sun")],
)
def test_a_failure_is_told_once_and_shown_until_a_try_succeeds(watched_by, caplog, name, remedy, words):
    observatory = watched_by(Objector(name, remedy))
    observatory.refusal = "No way."
    message = f"{words} has failed, and will be tried again. No way."
    assert observatory.run(40).published == [message]
    assert [record.message for record in caplog.records if record.levelname == "WARNING"] == [message]
    observatory.refusal = None
    assert observatory.run(40).published == [message, None]


def test_a_failure_is_shown_though_a_more_urgent_guard_has_none(watched_by):
    observatory = watched_by(Objector("the Sun", "shelter"), Objector("dawn", "park"))
    observatory.refusal = "No way."
    assert observatory.run(2).warning.startswith("Parking for dawn has failed")


@pytest.mark.parametrize(
    ("remedy", "is_running", "is_tracking", "position", "expected"),
    [
        ("park", True, False, "known", ["park", "halt"]),
        ("park", False, True, "known", ["park", "halt"]),
        ("park", False, True, "lost", ["park"]),  # the handset is left alone
        ("park", False, False, "known", ["park"]),
        ("shelter", True, True, "known", ["shelter"]),
    ],
)
def test_a_mount_in_use_that_cannot_be_parked_is_stopped(
    watched_by, remedy, is_running, is_tracking, position, expected
):
    observatory = watched_by(Objector("dawn", remedy))
    observatory.refusal, observatory.order.is_running = "No way.", is_running
    observatory.status.mount_tracking, observatory.status.position = is_tracking, position
    assert [what for _, what, _ in observatory.run(8).given] == expected


def test_a_remedy_that_ends_with_the_objection_standing_is_given_again(watched_by):
    observatory = watched_by(Objector("dawn", "park")).run(30)
    observatory.order.guard = None
    assert observatory.run(5).warning is None
    assert observatory.run(30).times == [0, 40]


@pytest.mark.parametrize(
    ("remedy", "is_parked", "tries"), [("park", False, 2), ("park", True, 1), ("shelter", False, 1)]
)
def test_a_park_that_was_begun_is_seen_through(watched_by, remedy, is_parked, tries):
    guard = Objector("a missed heartbeat", remedy)
    observatory = watched_by(guard).run(10)
    guard.is_objecting, observatory.order.guard, observatory.is_parked = False, None, is_parked
    assert len(observatory.run(30).given) == tries


def test_a_park_is_not_seen_through_once_the_position_is_lost(watched_by):
    guard = Objector("a missed heartbeat", "park")
    observatory = watched_by(guard).run(10)
    guard.is_objecting, observatory.order.guard, observatory.status.position = False, None, "lost"
    assert observatory.run(30).times == [0]


def test_repeated_stops_do_not_hold_the_guards_up_for_ever(watched_by):
    observatory = watched_by(Objector("dawn", "park"))
    observatory.stop()
    observatory.run(50).stop()
    assert observatory.run(20).times == [60]


def test_a_stop_holds_the_guards_up_for_a_minute(watched_by):
    observatory = watched_by(Objector("dawn", "park"))
    observatory.stop()
    assert observatory.run(30).warning == "Parking for dawn is held up by the stop, for up to 60 s more."
    assert observatory.run(40).times == [60]
    assert observatory.warning is None


def test_a_park_that_was_never_begun_is_dropped_with_its_objection(watched_by):
    guard = Objector("a missed heartbeat", "park")
    observatory = watched_by(guard)
    observatory.stop()
    observatory.run(30)
    guard.is_objecting = False
    assert observatory.run(60).given == []


def test_a_stop_that_cuts_a_remedy_short_holds_for_10_minutes_and_a_second_does_not_shorten_that(watched_by):
    observatory = watched_by(Objector("dawn", "park")).run(10)
    observatory.stop()
    observatory.run(130).stop()
    assert observatory.run(1).warning == "Parking for dawn is held up by the stop, for up to 8 min more."
    assert observatory.run(500).times == [0, 610]


def test_a_sun_that_was_found_to_be_down_is_seen_to_rise_on_time():
    sun = ClimbingSun(-30)
    assert sun.if_up(0) is None
    assert sun.if_up(29 * 240 - 1) is None
    assert sun.if_up(29 * 240 + 1) is not None
