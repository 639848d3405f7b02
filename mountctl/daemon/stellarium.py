"""Stellarium's binary telescope protocol: gotos come in, and positions go out unasked."""

import asyncio
import struct
from contextlib import suppress

from mountctl.daemon.apps import AppServer
from mountctl.errors import MountctlError

_HEADER = struct.Struct("<HH")  # length, type
_GOTO = struct.Struct("<qIi")  # microseconds, RA, Dec
_POSITION = struct.Struct("<HHqIii")  # the same, then a status
_STEPS_PER_DEG = 2**32 / 360
_LONGEST_MESSAGE = 120  # read as a length, the first two letters of any HTTP request are far more
_INTERVAL_S = 0.25


class StellariumServer(AppServer):
    name = "stellarium"

    async def converse(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, peer: str) -> None:
        tasks = [asyncio.create_task(self._listen(reader, peer)), asyncio.create_task(self._report(writer))]
        try:
            await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)

    async def _listen(self, reader: asyncio.StreamReader, peer: str) -> None:
        while True:
            length, kind = _HEADER.unpack(await reader.readexactly(_HEADER.size))
            if not _HEADER.size <= length <= _LONGEST_MESSAGE:
                return
            message = await reader.readexactly(length - _HEADER.size)
            if kind == 0 and len(message) >= _GOTO.size:
                _, ra, dec = _GOTO.unpack_from(message)
                if abs(dec) <= 2**30:
                    with suppress(MountctlError):
                        await self.goto(ra / _STEPS_PER_DEG, dec / _STEPS_PER_DEG, peer)
            await asyncio.sleep(0)

    async def _report(self, writer: asyncio.StreamWriter) -> None:
        """Until the mount is lost, which the protocol shows by hanging up."""
        while position := self.position():
            ra, dec = (round(angle * _STEPS_PER_DEG) for angle in position)
            status = self.service.status
            fields = round(status.time * 1e6), ra % 2**32, dec, -1 if status.state == "fault" else 0
            await self.reply(writer, _POSITION.pack(_POSITION.size, 0, *fields))
            await asyncio.sleep(_INTERVAL_S)
