"""The routes that serve the views."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Annotated, Any, TypeVar

from fastapi import FastAPI, Query
from fastapi.responses import JSONResponse, Response

from mountctl.daemon.service import Service
from mountctl.daemon.views import card, chart, frame, installation, night
from mountctl.daemon.views.lists import Lists
from mountctl.errors import LinkError

T = TypeVar("T")
Json = dict[str, Any]
Name = Annotated[str, Query(max_length=300)]
_MOST_WAITING = 32


class _Worker:
    """A thread of its own, so that however many pages are open, no order waits behind them."""

    def __init__(self) -> None:
        self._thread, self._waiting = ThreadPoolExecutor(1), 0

    async def do(self, work: Callable[[], T]) -> T:
        if self._waiting >= _MOST_WAITING:
            raise LinkError("The daemon is busy. Try again in a moment.")
        self._waiting += 1
        try:
            return await asyncio.get_running_loop().run_in_executor(self._thread, work)
        finally:
            self._waiting -= 1


def add_views(app: FastAPI, service: Service) -> None:
    config, site, controller = service.config, service.config.site, service.controller
    lists, quick, slow = Lists(config, service.library), _Worker(), _Worker()

    @app.get("/api/info")
    async def info() -> Json:
        """The site, the limits and the mount."""
        return installation.describe(service)

    @app.get("/api/chart")
    async def catalogue() -> JSONResponse:
        """The stars, the Messier and Caldwell objects and the constellations' figures, in RA and Dec of date."""
        return JSONResponse(await quick.do(lambda: chart.catalogue(site, service.clock.now())))

    @app.get("/api/sky")
    async def sky() -> Json:
        """Azimuth and altitude of the bright stars, the planets, and the target's coming path."""
        order = controller.order
        target = order.aim.target if order.aim and order.is_running else None
        return await quick.do(lambda: chart.sky(site, service.clock.now(), target))

    @app.get("/api/card")
    async def target_card(target: Name) -> Json:
        """What a target is, and its altitude through the night. Nothing moves."""
        return await quick.do(
            lambda: card.card(config, service.library.find(target, may_be_file=False), service.clock.now())
        )

    @app.get("/api/search")
    async def search(q: Name) -> list[Json]:
        """Targets with this in their names."""
        return await quick.do(lambda: lists.search(q, service.clock.now()))

    @app.get("/api/night")
    async def twilight_and_moon() -> Json:
        """The twilight and the Moon of the night that is under way or coming."""
        return await quick.do(lambda: night.summary(site, service.clock.now()))

    @app.get("/api/tonight")
    async def tonight() -> list[Json]:
        """What is up tonight."""
        return await slow.do(lambda: lists.tonight(service.clock.now()))

    @app.get("/api/up")
    async def up() -> list[Json]:
        """What is within the limits now, or will be before sunrise."""
        return await slow.do(lambda: lists.up(service.clock.now()))

    @app.get("/api/passes")
    async def passes() -> list[Json]:
        """The passes, until sunrise, of the first 200 satellites in the sources."""
        return await slow.do(lambda: lists.passes(service.clock.now()))

    @app.get("/api/camera")
    async def camera() -> Json | None:
        """The last frame's solution or its problem, and where the target is in it."""
        return await quick.do(lambda: frame.describe(controller))

    @app.get("/api/camera/frame.jpg")
    async def picture() -> Response:
        """The last frame, stretched."""
        return Response(await quick.do(lambda: frame.picture(controller)), media_type="image/jpeg")
