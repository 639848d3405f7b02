"""A real indiserver, with INDI's simulator, and with its OnStep and EQMod drivers in front of ours."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from tests.indi.real_drivers import DRIVERS
from tests.support import program


@pytest.mark.slow
def test_a_night_through_each_real_driver():
    """They mostly wait, so they run side by side."""
    for needed in ("indiserver", *(name for name, _, _ in DRIVERS.values())):
        program(needed)
    alone = [program("unshare"), "--net", "--map-root-user", sys.executable, "-m", "pytest", "-n", "0", "-q"]

    def night(driver):
        words = [*alone, "--basetemp", driver, "-k", driver, Path(__file__).with_name("real_nights.py")]
        return subprocess.run(words, capture_output=True, text=True, timeout=400)

    with ThreadPoolExecutor() as pool:
        for result in pool.map(night, DRIVERS):
            assert result.returncode == 0, result.stdout
