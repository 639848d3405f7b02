from contextlib import ExitStack, closing, contextmanager
from math import inf

import pytest

import mountctl
from mountctl.clock import Clock, SimulatedClock
from mountctl.telescope.local import Local
from mountctl.telescope.remote import Remote
from tests.commands import write_config
from tests.daemon.rig import announced
from tests.support import NIGHT

SPEED = 100
_SLICE_S = 0.02


class Pace:
    """A simulated clock runs fast only while a client waits on it, and never makes up for a busy computer.

    So what a test does between two waits has seconds to spare, as it would with a real mount.
    """

    def __init__(self, monkeypatch):
        self._waits = []
        monkeypatch.setattr(SimulatedClock, "sleep", lambda clock, *given: self._sleep(clock, *given))
        monkeypatch.setattr(mountctl.Telescope, "expose", self._waiting()(mountctl.Telescope.expose))
        for channel in (Local, Remote):
            monkeypatch.setattr(channel, "statuses", self._as_a_wait(channel.statuses))

    @contextmanager
    def _waiting(self):
        self._waits.append(None)
        try:
            yield
        finally:
            self._waits.pop()

    def _as_a_wait(self, statuses):
        def waited_on(channel):
            with closing(statuses(channel)) as stream:
                while True:
                    with self._waiting():
                        status = next(stream)
                    yield status

        return waited_on

    def _sleep(self, clock, seconds, wake=None):
        while seconds > 0 and not (wake and wake.is_set()):
            speed = SPEED if self._waits else 1
            step_s = min(seconds, _SLICE_S * speed)
            Clock().sleep(step_s / speed, wake)
            clock._elapsed += step_s
            seconds -= step_s


@pytest.fixture(params=["flat out", *(pytest.param(way, marks=pytest.mark.slow) for way in ("own thread", "daemon"))])
def connect(request, monkeypatch):
    """Connects to the same simulated mount in each of the three ways. `rest` is more of the config."""
    if request.param != "flat out":
        Pace(monkeypatch)
    with ExitStack() as stack:

        def connect(at=NIGHT, rest="", kind="german", dialect="onstep"):
            if request.param == "daemon":
                stack.enter_context(announced(at=at, speed=SPEED, rest=rest, kind=kind, personality=dialect))
                scope = mountctl.connect()
            else:
                write_config(rest=f"mount: {{type: {kind}, dialect: {dialect}}}\n{rest}")
                scope = mountctl.connect(at=at, speed=inf if request.param == "flat out" else SPEED)
            assert scope.is_remote == (request.param == "daemon")
            return stack.enter_context(scope)

        yield connect


@pytest.fixture
def scope(connect):
    return connect()
