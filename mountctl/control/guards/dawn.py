"""By day the mount is parked, unless it is doing something that was ordered by day."""

from math import floor

from mountctl.control.controller import Controller
from mountctl.control.guards.guard import Guard
from mountctl.control.planning.sun import Sun
from mountctl.sky.times import DAY_S

# The Sun's altitude at dawn; and just before it rises or after it sets, which does for a night that is never so dark.
_DAWN_DEG, _SUNRISE_DEG = -6.0, -1.5
# The time in which to give a first order by day, and a further one.
_AFTER_STARTING_S, _BETWEEN_ORDERS_S = 30, 300


class Dawn(Guard):
    name = "dawn"
    remedy = "park"

    def __init__(self, controller: Controller) -> None:
        self._site = controller.installation.site
        self._sun = Sun(self._site)
        self._idle_until = controller.clock.monotonic() + _AFTER_STARTING_S

    def objects(self, controller: Controller) -> bool:
        today, now = self._day_at(controller.clock.now()), controller.clock.monotonic()
        if today is None:
            return False
        routine, order = controller.routine, controller.order
        job = routine if routine and routine.is_running else None if order.guard else order
        if job and job.is_running:
            if self._day_at(job.began_at) != today:
                return True
            self._idle_until = now + _BETWEEN_ORDERS_S
        return now > self._idle_until and not controller.is_parked

    def _day_at(self, time: float) -> int | None:
        """A number for each spell from dawn to sunset, or None by night. A midnight Sun's day begins as it climbs."""
        ha_deg, dec_deg = self._sun.hadec(time)
        lowest_deg = abs(self._site.latitude_deg + dec_deg) - 90
        is_morning = ha_deg % 360 >= 180
        if self._sun.azalt(time)[1] < (_DAWN_DEG if is_morning and lowest_deg < _DAWN_DEG - 0.05 else _SUNRISE_DEG):
            return None
        noon = time - ((ha_deg + 180) % 360 - 180) / 360 * DAY_S
        return floor(noon / DAY_S + self._site.longitude_deg / 360)
