from contextlib import ExitStack
from math import inf

import pytest

import mountctl
from tests.commands import write_config
from tests.daemon.rig import announced
from tests.support import NIGHT

SPEED = 100


@pytest.fixture(params=["flat out", *(pytest.param(way, marks=pytest.mark.slow) for way in ("own thread", "daemon"))])
def connect(request):
    """Connects to the same simulated mount in each of the three ways. `rest` is more of the config."""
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
