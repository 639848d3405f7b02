"""The way to a mount, whatever it is made of."""

from abc import ABC, abstractmethod

from mountctl.clock import Clock


class Line(ABC):
    """Only the mount's thread uses it, but any thread may set `stop_is_wanted`."""

    #: None unless it is a serial line, or stands for one.
    baud: int | None = None

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        #: The longest wait for one reply.
        self.timeout_s = 1.5
        #: The next thing to be sent must be a stop, and whatever is waiting must give up.
        self.stop_is_wanted = False
        #: Whatever is sent in stages can tell by this that it has been called off.
        self.stops_sent = 0
        #: Set while an axis runs with no goal to end at. A missing reply then stops it, and clears this.
        self.stops_if_unanswered = False

    def send_stop(self) -> None:
        """End any goto or move, and leave tracking on. It asks nothing first, and waits as little as it can."""
        self.stop_is_wanted = False
        self.stops_sent += 1
        self._send_stop()

    def delay_s(self, length: int) -> float:
        """How long from now until a command of so many bytes would take effect."""
        return self.travel_s(length)

    def travel_s(self, length: int) -> float:
        """The same on a line that is free."""
        return 0.0

    @abstractmethod
    def _send_stop(self) -> None: ...

    @abstractmethod
    def close(self) -> None: ...
