"""Pegasus NYX-101. Its firmware is made from OnStepX, under a version number of its own."""

from dataclasses import replace
from typing import ClassVar

from mountctl.kinds import MountType
from mountctl.mounts.lx200 import codec
from mountctl.mounts.lx200.link import Link
from mountctl.mounts.lx200.onstep import OnStep


class Nyx(OnStep):
    dialect = "nyx"
    products = ("NYX",)
    blind_stop = ("Q", "Td")
    # 8×, 20× and 64×. Its numbered presets are faster than OnStep's.
    _faster_presets: ClassVar[dict[str, float]] = {"RC": 0.035, "RM": 0.084, "R6": 0.267}

    def __init__(self, link: Link, product: str, version: str, configured_type: MountType | None) -> None:
        super().__init__(link, product, version, configured_type)
        # No source lists rate offsets for it, or says that a move ends by itself.
        self.can = replace(self.can, max_offset_arcsec_s=0, axis_rates=False, moves_at_any_rate=False)

    def prepare(self) -> None:
        super().prepare()
        self.link.drain()  # it may answer
        self.link.ask_once("SX91,U", codec.FLAG)  # releases the brake of its first axis

    def park(self) -> bool:
        self.set_tracking(True)  # it refuses in standby
        is_parking = super().park()
        if not is_parking:
            self.set_tracking(False)
        return is_parking

    def _generation(self, version: str) -> int:
        return 10
