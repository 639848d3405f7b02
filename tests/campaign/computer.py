"""The computer that runs the daemon: its process, its clock and its disk."""

import errno
import os
from dataclasses import replace
from unittest.mock import patch

from mountctl.assembly import simulated_controller
from mountctl.config.daemon import DaemonSettings
from mountctl.config.schema import PointingSettings
from mountctl.control.pose.memory import Memory
from mountctl.daemon.service import Service
from tests.campaign import adapter
from tests.support import record_the_start


class Computer:
    def __init__(self, bench, folder, finder, *, park_at_dawn):
        self._mount, self._clock, self._finder = bench.mount, bench.clock, finder
        self._state_file = folder / "state.json"
        self._config = replace(
            bench.config,
            pointing=PointingSettings(folder / "model.json", folder / "run.csv"),
            daemon=DaemonSettings(park_at_dawn=park_at_dawn),
        )
        self._memory = None
        self._is_full = False
        #: None while no process runs.
        self.service = None
        self.is_asleep = self.was_killed_on_a_full_disk = False

    def start(self):
        """A new process, which knows only what is on the disk. Its first tick connects."""
        if self.service:
            return
        is_first, self._memory = self._memory is None, Memory(self._state_file)
        if is_first:
            record_the_start(self._mount, self._memory)
        controller = simulated_controller(self._config, self._mount, self._clock, memory=self._memory)
        adapter.fit_camera(controller, self._finder)
        self.service = Service(self._config, controller)

    def kill(self):
        """As by kill -9: nothing more reaches the mount or the disk."""
        if self.service:
            self._memory.flush()
            self._memory.stop_saving()
            self._mount.close()
            self.service, self.was_killed_on_a_full_disk = None, self._is_full

    @property
    def clock_error_s(self):
        return self._clock.now() - self._mount.time

    def set_clock(self, error_s):
        self._clock.step(error_s - self.clock_error_s)

    @property
    def is_full(self):
        return self._is_full

    def set_full(self, is_full):
        self._memory.flush()  # so that a seed's outcome does not depend on the writing thread's speed
        self._is_full = is_full

    def disk(self):
        """A context in which every file that is written safely fails while the disk is full."""

        def sync(_):
            if self._is_full:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

        return patch("os.fsync", sync)
