"""What a firmware says is wrong with its mount, and when the user is told."""

import logging
from collections.abc import Mapping
from math import inf
from typing import Any

from mountctl.clock import Clock
from mountctl.errors import MountError
from mountctl.mounts.base.facts import Fault

log = logging.getLogger("mountctl.control")

STALL = Fault("a motor has stalled", "Check for a snagged cable and the balance.")
LOW_VOLTAGE = Fault("its supply voltage is low", "Check the battery and the power cable.", prevents_motion=False)
MOTOR_FAULT = Fault("a motor or its driver has a fault", "Check the motors' cables, and switch it off and on.")

#: Some firmware clears a fault only as the next motion begins.
_CLEARS_WITHIN_S = 1.5


class ReportedFault(MountError):
    carries = ("fault",)

    def __init__(self, fault: Fault) -> None:
        super().__init__(f"The mount reports that {fault.cause}. {fault.remedy}")
        self.fault = fault

    def _take_details(self, details: Mapping[str, Any]) -> None:
        self.fault = Fault(*details["fault"])


class FaultWatch:
    """A fault is raised as it appears, which stops the mount.

    One that stands is not raised at every reading, or nobody could connect, stop or move back from a limit. Each new
    motion draws a warning instead, and fails if the fault is one that prevents motion and does not clear.

    A weak battery sags in every slew and recovers at rest. It is raised only once, or the mount could never be parked.
    """

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._has_read = self._has_told_of_voltage = False
        self._standing: Fault | None = None
        self._must_clear_by = inf

    def is_news(self, fault: Fault | None) -> bool:
        return fault != self._standing

    def note(self, fault: Fault | None) -> None:
        is_first, self._has_read = not self._has_read, True
        is_due = self.is_news(fault) or self._clock.monotonic() > self._must_clear_by
        if not is_due:
            return
        self._standing, self._must_clear_by = fault, inf
        is_known = fault == LOW_VOLTAGE and self._has_told_of_voltage
        self._has_told_of_voltage |= fault == LOW_VOLTAGE
        if fault and (is_first or is_known):
            log.warning("%s", ReportedFault(fault))
        elif fault:
            raise ReportedFault(fault)

    def expect_motion(self) -> None:
        if self._standing and self._standing.prevents_motion:
            self._must_clear_by = min(self._must_clear_by, self._clock.monotonic() + _CLEARS_WITHIN_S)
        elif self._standing:
            log.warning("%s", ReportedFault(self._standing))
