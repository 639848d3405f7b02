"""What the planetarium apps' two raw ports share: who may connect, their epochs, and what a goto means."""

import asyncio
from abc import ABC, abstractmethod
from contextlib import suppress

import numpy as np

from mountctl.config.daemon import AppPort
from mountctl.control.planning.plan import TrackOptions
from mountctl.control.status import Status
from mountctl.daemon.service import Service
from mountctl.errors import MountctlError
from mountctl.messages import Message
from mountctl.sky import frames
from mountctl.sky.observer import Observer
from mountctl.sky.place import Target
from mountctl.sky.vectors import angle_between
from mountctl.targets.coordinates import FixedPoint, point_at
from mountctl.targets.orbits import SmallBody
from mountctl.targets.planets import PLANETS, THE_MOON

_MOST_CLIENTS = 16
_WRITE_TIMEOUT_S = 5
# How near a goto must land. An app's comet comes from elements of its own, and its Moon may be any spot on the disc.
_PLANET_DEG, _COMET_DEG, _MOON_DEG = 1.5 / 60, 5 / 60, 0.3


class AppServer(ABC):
    name: str

    def __init__(self, service: Service, settings: AppPort) -> None:
        self.service = service
        self.settings = settings
        self._frame = frames.frame_named(settings.epoch)
        self._clients: list[asyncio.StreamWriter] = []
        self._converted: tuple[Status, tuple[float, float]] | None = None

    @abstractmethod
    async def converse(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, peer: str) -> None:
        """Return to close the connection."""

    async def accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        peer = (writer.get_extra_info("peername") or ("0.0.0.0",))[0]
        if not self.settings.admits(peer):
            writer.transport.abort()
            return
        self._clients.append(writer)
        if len(self._clients) > _MOST_CLIENTS:  # the oldest makes room, so that silent ones cannot fill the port
            self._clients.pop(0).transport.abort()
        try:
            with suppress(OSError, TimeoutError, asyncio.IncompleteReadError, asyncio.CancelledError):
                await self.converse(reader, writer, peer)
        finally:
            writer.close()
            with suppress(ValueError):
                self._clients.remove(writer)

    @staticmethod
    async def reply(writer: asyncio.StreamWriter, data: bytes) -> None:
        writer.write(data)
        async with asyncio.timeout(_WRITE_TIMEOUT_S):
            await writer.drain()

    def position(self) -> tuple[float, float] | None:
        """RA and Dec in this port's epoch, while the mount is connected."""
        status = self.service.status
        if not status.connected or status.ra_deg is None or status.dec_deg is None:
            return None
        if self._frame == "date":
            return status.ra_deg, status.dec_deg
        if not self._converted or self._converted[0] is not status:
            ra, dec = frames.convert([status.ra_deg], [status.dec_deg], "date", self._frame, self._observer())
            self._converted = status, (float(ra[0]), float(dec[0]))
        return self._converted[1]

    def point(self, ra_deg: float, dec_deg: float) -> FixedPoint:
        return point_at(ra_deg, dec_deg, self._frame)

    async def goto(self, ra_deg: float, dec_deg: float, peer: str) -> None:
        service, point = self.service, self.point(ra_deg, dec_deg)
        ticket = service.runner.ticket()
        body = await asyncio.to_thread(self._body_at, point) if self.settings.follow_bodies else None
        # These protocols can carry neither a remark nor the reason for a refusal, so the status does.
        try:
            await service.track(body or point, TrackOptions(), f"{self.name} at {peer}", ticket)
        except MountctlError as error:
            service.controller.notice = Message(f"A goto from {self.name} was refused. ", error)
            raise
        if body:
            notice = f"That goto lands on {body.name}, so the mount follows {body.name}."
            await service.order(lambda controller: setattr(controller, "notice", notice))

    def _observer(self) -> Observer:
        return Observer(self.service.config.site, np.array([self.service.status.time]))

    def _body_at(self, point: FixedPoint) -> Target | None:
        observer = self._observer()
        direction = point.sight(observer).astrometric
        reach: dict[Target, float] = {body: _MOON_DEG if body is THE_MOON else _PLANET_DEG for body in PLANETS}
        for body in self.service.library.own_targets():
            if isinstance(body, SmallBody):
                roughly = body.elements[-1].position(observer.tdb) - observer.from_sun
                reach |= {body: _COMET_DEG} if angle_between(roughly, direction)[0] < 2 else {}
        misses = {body: float(angle_between(body.sight(observer).astrometric, direction)[0]) for body in reach}
        return min((body for body in reach if misses[body] < reach[body]), key=misses.__getitem__, default=None)
