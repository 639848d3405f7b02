"""Things that are to happen at set times."""

from heapq import heappop, heappush
from itertools import count
from math import inf


class Timeline:
    """It goes by the mount's time, which runs on through the computer's sleep and is never stepped."""

    def __init__(self, mount):
        self._mount = mount
        self._events = []
        self._numbers = count()
        self.next_at = inf

    def __bool__(self):
        return bool(self._events)

    def after(self, seconds, happen):
        heappush(self._events, (self._mount.time + seconds, next(self._numbers), happen))
        self.next_at = self._events[0][0]

    def catch_up(self):
        while self.next_at <= self._mount.time + 1e-4:
            happen = heappop(self._events)[2]
            self.next_at = self._events[0][0] if self._events else inf
            happen()
