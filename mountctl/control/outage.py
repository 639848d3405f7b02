"""A spell in which the mount cannot be reached, and when to try again."""

from dataclasses import dataclass

from mountctl.errors import MountctlError

_LONGEST_BACK_OFF_S = 8.0


@dataclass
class Outage:
    since: float
    retry_at: float
    cause: MountctlError
    back_off_s: float = 0.5

    def postpone(self, now: float, cause: MountctlError, *, is_urgent: bool) -> None:
        self.cause, self.retry_at = cause, now + self.back_off_s
        self.back_off_s = min(2 * self.back_off_s, 1.0 if is_urgent else _LONGEST_BACK_OFF_S)
