"""For the tests of shared cameras."""

import time


def finish(exposing):
    """Step an exposure as the mount's thread would, and give its frame."""
    try:
        while True:
            next(exposing)
            time.sleep(0.02)
    except StopIteration as done:
        return done.value()
