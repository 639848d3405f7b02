"""One seed's world, in which time passes, things happen, and the referee and the judge look on."""

import random
from collections import Counter

from tests.campaign import easements
from tests.campaign.camera import finder_for
from tests.campaign.computer import Computer
from tests.campaign.judge import Judge
from tests.campaign.scenario import draw_bench
from tests.campaign.timeline import Timeline
from tests.campaign.truth import Truth
from tests.referee import Referee


class Game:
    def __init__(self, seed, folder, *, by_night=False, personality=None):
        self.dice = dice = random.Random(seed)
        bench, horizon = draw_bench(dice, seed, by_night=by_night, personality=personality)
        self.mount, self.clock = bench.mount, bench.clock
        self.has_faults = dice.random() < 0.5
        self.has_a_model = dice.random() < 0.3
        self.has_a_clock = dice.random() < 0.6
        self.parks_at_dawn = dice.random() < 0.4
        self.mount.fault_rate = dice.choice([0, 0, 0.03]) if self.has_faults else 0
        self.tally, self.diary = Counter(), []
        self.is_over = False
        self._began_at, self._noted_fouls, self._recent = self.mount.time, set(), []

        finder = finder_for(bench, random.Random(dice.random()), has_faults=self.has_faults)
        self.computer = Computer(bench, folder, finder, park_at_dawn=self.parks_at_dawn)
        self.computer.start()
        #: The latest, which stays while no process runs.
        self.status = self.computer.service.status
        self.truth = Truth(self.mount, self.computer)
        self.referee = Referee(bench, horizon)
        self.rules, self.fouls = self.referee.rules, self.referee.fouls
        self.judge = Judge(self)
        self.referee.is_excused = lambda limit: easements.is_excused(self, limit)
        self.referee.after_look = self._after_look

        self.between_ticks, self.at_any_moment = Timeline(self.mount), Timeline(self.mount)
        self._sleep, self.clock.sleep = self.clock.sleep, self._sleep_through_events
        self.note(type(self.mount.firmware).__name__, self.rules.kind, f"at latitude {self.rules.latitude:.1f}")
        self.note("park", self.rules.park, "; the Sun at", _angles(self.rules.sun(self.mount.time)))
        self.note({name: value for name, value in vars(self.rules.limits).items() if value and name != "horizon"})
        self.note("horizon:", [(azimuth, round(altitude)) for azimuth, altitude in horizon])
        self.note({name: getattr(self, name) for name in ("has_faults", "has_a_model", "parks_at_dawn")})
        self.note("spoiled replies:", self.mount.fault_rate)

    @property
    def controller(self):
        return self.computer.service.controller

    @property
    def has_events_to_come(self):
        return bool(self.between_ticks or self.at_any_moment)

    # The record

    def note(self, *words, once=False):
        text = " ".join(map(str, words))[:300]
        if not (once and text in self._recent):
            self.diary.append(f"{self.mount.time - self._began_at:8.1f} {text}")
            self._recent = [*self._recent[-1:], text]

    def foul(self, name):
        self.fouls.add(name)
        if name not in self._noted_fouls:
            self._noted_fouls.add(name)
            self.note(f"FOUL: {name}, at {_angles(self.mount.true_axes())}, believed {_angles(self.status.axes_deg)}")

    def allow_parking(self):
        """From now on the tube may go down to a park position or a home that is below the limits."""
        self.referee.may_park = self.referee.may_go_home = True

    # The passing of time

    def start_process(self):
        self.note("a new process")
        self.computer.start()
        self.status = self.computer.service.status
        self.judge.note_new_process()
        self.truth.update()

    def tick(self):
        before, status = self.status, self.computer.service.runner.step()
        self.status = status
        self.tally["ticks"] += 1
        if (status.state, status.position, status.message) != (before.state, before.position, before.message):
            axes = _angles(self.mount.true_axes())
            self.note(f"  {status.state}, {status.outcome}, {status.position} at {axes}: {status.message or ''}")
        if status.state == "flipping" != before.state:
            self.tally["flips"] += 1
        self.judge.check_status(status)

    def run(self, seconds, until=None):
        """So many seconds; or fewer, once `until(status)` holds. Returns the status."""
        ends_at = self.mount.time + seconds
        while self.mount.time < ends_at:
            self.between_ticks.catch_up()
            if not self.computer.service:
                self.clock.sleep(max(min(ends_at, self.between_ticks.next_at) - self.mount.time, 0.01))
                continue
            self.tick()
            if until and until(self.status):
                break
        return self.status

    def settle(self):
        """Until the mishaps under way are over, and mountctl has had the time to find the mount again."""
        truth = self.truth
        if self.at_any_moment or truth.reachable_s < 4 or not self.status.connected or self._has_events_soon():
            self.run(
                7200, until=lambda _: not (self.at_any_moment or self._has_events_soon()) and truth.reachable_s > 4
            )
            self.run(40, until=lambda status: status.connected)

    def _has_events_soon(self):
        return self.between_ticks.next_at < self.mount.time + 45

    def _sleep_through_events(self, seconds, wake=None):
        while (left_s := self.at_any_moment.next_at - self.mount.time) < seconds:
            self._sleep(left_s)
            seconds -= max(left_s, 0)
            self.at_any_moment.catch_up()
        self._sleep(seconds)

    def _after_look(self, excesses):
        for name in sorted(self.fouls - self._noted_fouls):
            self.foul(name)
        self.judge.check_mount(excesses)


def _angles(axes):
    return f"({axes[0]:.1f}, {axes[1]:.1f})" if axes else "nothing"
