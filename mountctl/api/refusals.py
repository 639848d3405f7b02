"""Remembering that a server has refused a download. CelesTrak blocks an address that goes on asking."""

import hashlib
import json
import logging
from contextlib import suppress
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import NamedTuple

from mountctl.clock import Clock
from mountctl.errors import InputError
from mountctl.files import write_atomically
from mountctl.sky.times import DAY_S, format_duration
from mountctl.targets.downloads import Download, folder

_USUAL_WAIT_S = 2 * 3600  # CelesTrak's own
_SHORTEST_WAIT_S, _LONGEST_WAIT_S = 60, 7 * DAY_S

log = logging.getLogger(__name__)


class _Refusal(NamedTuple):
    url: str = ""
    answer: str = ""
    until: float = 0.0


def note(download: Download, answer: str, retry_after: str) -> float:
    """Returns for how many seconds the server is to be left alone."""
    wait_s = min(max(_asked_wait_s(retry_after), _SHORTEST_WAIT_S), _LONGEST_WAIT_S)
    try:
        write_atomically(_path(download), json.dumps(_Refusal(download.url, answer, Clock().now() + wait_s)))
    except InputError as error:
        log.warning("The refusal will not be remembered: %s", error)
    return wait_s


def in_force(download: Download) -> str | None:
    """Why the server is not to be asked now, if it is not."""
    refusal = _last(download)
    left_s = refusal.until - Clock().now()
    if not 0 < left_s <= _LONGEST_WAIT_S:  # any longer, and the clock was wrong
        return None
    return f"Not asked for another {format_duration(left_s)}, after a refusal. {refusal.answer}"


def was_refused(download: Download) -> bool:
    return _last(download).url == download.url


def forget(download: Download) -> None:
    if was_refused(download):
        with suppress(OSError):
            _path(download).unlink()


def _asked_wait_s(retry_after: str) -> float:
    """Retry-After is a number of seconds, or a date."""
    with suppress(ValueError, OverflowError):
        return float(int(retry_after))
    with suppress(ValueError, OverflowError):
        return parsedate_to_datetime(retry_after).timestamp() - Clock().now()
    return _USUAL_WAIT_S


def _last(download: Download) -> _Refusal:
    try:
        url, answer, until = json.loads(_path(download).read_bytes())
        return _Refusal(str(url), str(answer), float(until))
    except (OSError, ValueError, TypeError):
        return _Refusal()


def _path(download: Download) -> Path:
    return folder() / f"refused-{hashlib.sha256(download.server.encode()).hexdigest()[:16]}.json"
