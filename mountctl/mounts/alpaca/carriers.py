"""The two ways that a request travels: over the network, and to a stand-in on the simulated clock."""

import re
from collections.abc import Callable
from concurrent.futures import wait
from http.client import BadStatusLine

from mountctl.background import in_background
from mountctl.clock import Clock
from mountctl.links.alpaca import AlpacaDevice, Request, Response
from mountctl.mounts.ports import Port

#: It is given a request, how long to wait, and something to call often meanwhile. It raises what `send` does.
Carrier = Callable[[Request, float, Callable[[], None]], Response]
_GLANCE_S = 0.05
_RESPONSE = re.compile(rb"HTTP/1\.1 (\d{3}) .*?\r\n\r\n", re.DOTALL)


def over_the_network(device: AlpacaDevice, clock: Clock) -> Carrier:
    """On a thread of its own, so that neither a name server nor a reply that trickles can outlast the wait."""

    def carry(request: Request, timeout_s: float, meanwhile: Callable[[], None]) -> Response:
        response, gives_up_at = in_background(lambda: device.send(request)), clock.monotonic() + timeout_s
        while not wait([response], _GLANCE_S).done:
            if clock.monotonic() > gives_up_at:
                raise TimeoutError("timed out")
            meanwhile()
        return response.result()

    return carry


def to_a_stand_in(port: Port) -> Carrier:
    def carry(request: Request, timeout_s: float, _: Callable[[], None]) -> Response:
        method, target, form = request
        port.close()  # as with a new connection, no earlier reply can come any more
        port.write(f"{method} {target} HTTP/1.1\r\nContent-Length: {len(form)}\r\n\r\n{form}".encode())
        if not (received := port.read(timeout_s)):
            raise TimeoutError("timed out")
        if not (head := _RESPONSE.match(received)):
            raise BadStatusLine("it is not HTTP")
        return Response(int(head[1]), received[head.end() :])

    return carry
