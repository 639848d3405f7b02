"""Celestron's NexStar, NexStar+ and StarSense hand controllers."""

from mountctl.kinds import MountType
from mountctl.mounts.handsets import codec
from mountctl.mounts.handsets.mount import Handset

_GERMAN_MODELS = {5, 6, 13, 14, 20, 23, 24}
#: They do not tell whether they stand on a wedge.
_FORK_MODELS = {1, 3, 4, 7, 9, 10, 11, 12, 15, 16, 17, 18, 19, 21, 22, 25}
#: In these versions, the CGE and the Advanced GT have no number for alt-az tracking, and the others move down.
_MODELS_WITH_OTHER_MODES, _VERSIONS_WITH_OTHER_MODES = {5, 6}, {(3, 1), (3, 2), (3, 3), (3, 4)}
_FIRST_THAT_TELLS_ITS_SIDE = 4, 15


class NexStar(Handset):
    dialect = "nexstar"
    maker = "Celestron NexStar"

    def _types_of_model(self) -> tuple[MountType, ...]:
        if self.model in _GERMAN_MODELS:
            return ("german",)
        return ("fork", "altaz") if self.model in _FORK_MODELS else ("german", "fork", "altaz")

    def _mode_for_tracking(self) -> int:
        if self.type == "altaz":
            return 1
        has_other_modes = self.model in _MODELS_WITH_OTHER_MODES and self.version in _VERSIONS_WITH_OTHER_MODES
        return (2 if self.siting.site.latitude_deg >= 0 else 3) - has_other_modes

    def _tells_side(self) -> bool:
        return self.version >= _FIRST_THAT_TELLS_ITS_SIDE and super()._tells_side()

    def _motors_time_pulses(self) -> bool:
        link, reply = self.link, codec.KNOWS_QUERY
        queries = [motor.is_pulsing() for motor in codec.MOTORS]
        return all(link.offers(query, reply) and link.ask_agreed(query, reply) for query in queries)
