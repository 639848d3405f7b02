"""A Pegasus NYX-101, after INDIGO's digest of its protocol and notes on firmware 1.32.1. The rest is as OnStepX."""

from math import inf

from mountctl.simulator.commands import command
from mountctl.simulator.onstep import OnStepX


class Nyx(OnStepX):
    product = "NYX-101"
    version = "1.32.1"
    geometries = ("german", "altaz")
    numbered_rates = (0.25, 0.5, 1, 2, 8, 20, 64, 128)
    move_timeout_s = inf  # no source says that it has one

    def power_up(self) -> None:
        super().power_up()
        #: From a cold start until tracking is switched on, it neither slews nor parks.
        self._standby = True
        self.brake_is_locked = True

    @command("SX91,([UL])")
    def switch_brake(self, letter: str) -> str:
        """No source says what a locked brake does to a goto, so here it does nothing."""
        self.brake_is_locked = letter == "L"
        return "1"

    @command("GVM")
    def full_name(self) -> str:
        return f"{self.product} {self.version}#"

    @command("[GS]XT[RD].*")
    def refuse_offsets(self) -> str | None:
        """Its protocol lists no rate offsets."""
        return self.unknown()

    def switch_tracking(self, letter: str) -> str:
        reply = super().switch_tracking(letter)
        self._standby = self._standby and not self.drive.tracking
        return reply

    @command("T([QLSK])")
    def choose_rate_and_say_so(self, letter: str) -> str:
        self.choose_rate(letter)
        return "1"

    def goto(self, letter: str) -> str:
        return "3" if self._standby else super().goto(letter)

    def park_command(self, letter: str) -> str | None:
        if (letter == "P" and self._standby) or (letter == "Q" and self.parked):
            return "0"
        self._standby = self._standby or letter == "F"
        return super().park_command(letter)
