"""What has really happened, whatever mountctl makes of it."""

from math import inf

from mountctl.simulator.astronomy import to_equator
from mountctl.simulator.generic import Generic
from mountctl.simulator.synscan import SynScan
from mountctl.simulator.teenastro import TeenAstro

#: The time in which mountctl must have stopped a motion, once it can.
REACTION_S = 3


class Truth:
    """Times are the mount's."""

    def __init__(self, mount, computer):
        self._mount, self._computer = mount, computer
        self.is_generic = type(mount.firmware) is Generic
        #: Since the owner last put the mount right.
        self.has_rebooted = self.was_synced_by_handset = False
        #: The mount is off in a way that no reading can show.
        self.has_slipped = False
        #: It was, at some time, so a model's zero points may hold a correction.
        self.has_ever_slipped = False
        self.handset_at = self.mishap_at = -inf
        self.handset_is_driving = False
        #: When the latest spell began in which nothing could reach the mount, and when it ended.
        self.cut_at, self.back_at = -inf, -inf

    def update(self):
        mount, computer, now = self._mount, self._computer, self._mount.time
        is_reachable = computer.service and not computer.is_asleep and mount.plugged_in and now >= mount.deaf_until
        if is_reachable and self.back_at == inf:
            self.back_at = now
        elif not is_reachable and self.back_at != inf:
            self.cut_at = now if now > self.back_at + REACTION_S else self.cut_at
            self.back_at = inf
        self.handset_is_driving = self.handset_is_driving and self.is_driven

    @property
    def reachable_s(self):
        """For how long mountctl has been able to reach the mount. Negative while it cannot."""
        return self._mount.time - self.back_at

    @property
    def is_driven(self):
        """By a goto or a move, as against tracking and guiding."""
        return self._mount.firmware.drive.slewing or self.is_in_a_move

    @property
    def is_in_a_move(self):
        """One with no goal, and faster than guiding. A TeenAstro makes it as a pulse with no end."""
        firmware, drive = self._mount.firmware, self._mount.firmware.drive
        if isinstance(firmware, TeenAstro) and drive.pulsing and not drive.slewing:
            return drive.moving or any(abs(motor.state(self._mount.time)[1]) > 0.03 for motor in drive.motors)
        if isinstance(firmware, SynScan) and self._mount.hardware.type == "altaz":  # where tracking is by rates too
            return drive.moving and any(abs(motor.state(self._mount.time + 60)[1]) > 0.025 for motor in drive.motors)
        return drive.moving

    @property
    def is_turning(self):
        """Faster than tracking, even near the zenith."""
        motors = self._mount.firmware.drive.motors
        return self.is_driven and any(abs(motor.state(self._mount.time)[1]) > 0.15 for motor in motors)

    @property
    def is_stalled(self):
        return any(motor.stalled for motor in self._mount.firmware.drive.motors)

    @property
    def is_sound(self):
        """Whether the mount and the computer are as mountctl has every reason to think."""
        is_off = self.has_rebooted or self.has_slipped or abs(self._computer.clock_error_s) > 1
        return not (is_off or self.is_stalled)

    @property
    def reads_like_a_restart(self):
        """Whether its declination is that of a home position, which tracking from there would not change."""
        drive, hardware = self._mount.firmware.drive, self._mount.hardware
        homes = [hardware.pole_deg]
        if hardware.type == "altaz":
            homes = [to_equator(azimuth, 0, hardware.latitude_deg)[1] for azimuth in (0, 180)]
        return any(abs(drive.mechanical_hadec()[1] - dec) < 3 for dec in homes)
