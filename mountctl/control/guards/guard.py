"""What every guard tells: whether it objects to things as they are, and what would make them safe."""

from typing import ClassVar, Literal

from mountctl.control.controller import Controller

#: To park ends whatever is running. To shelter is to stand somewhere safe, and whatever was waiting waits on there.
Remedy = Literal["park", "shelter"]


class Guard:
    #: It completes "Parking for ...", and is who the status says gave the order.
    name: ClassVar[str]
    remedy: ClassVar[Remedy]

    def objects(self, controller: Controller) -> bool:
        """Called on the mount's thread, while the mount is connected."""
        raise NotImplementedError
