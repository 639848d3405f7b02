"""Downloading sources. This is the only code that reaches beyond the observatory."""

import re
from collections.abc import Callable
from http import HTTPStatus
from http.client import HTTPException, HTTPResponse
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple
from urllib.error import HTTPError, URLError
from urllib.request import Request, urlopen

import numpy as np

from mountctl import __version__
from mountctl.api import refusals
from mountctl.api.arguments import library_for
from mountctl.clock import Clock
from mountctl.config import Config
from mountctl.errors import InputError, MountctlError, printable
from mountctl.files import MEGABYTE, read_text, write_atomically
from mountctl.sky.earth import DOWNLOADED_NAME, OrientationTable, orientation_table
from mountctl.sky.times import DAY_S, format_duration, format_utc
from mountctl.targets.downloads import SETS, Download

#: Told the bytes so far, and the total if the server gives one.
Progress = Callable[[int, int | None], None]
LARGEST_MB, LONGEST_S, SILENCE_S = 40, 300, 20
#: Sets lose a few objects from day to day. One that shrinks to less than this share is more likely a fragment.
_LEAST_SHARE = 0.75
_REFUSALS = (HTTPStatus.FORBIDDEN, HTTPStatus.TOO_MANY_REQUESTS, HTTPStatus.SERVICE_UNAVAILABLE)
_REASON_CHARACTERS = 300


class DownloadError(MountctlError):
    """The last good copy is as it was."""


class Refused(DownloadError):
    """The server does not want to be asked."""


class _Reply(NamedTuple):
    content: bytes
    #: False if the server gave neither a length nor chunks, so that a dropped connection looks like the end.
    is_framed: bool = True


def age_s(download: Download) -> float | None:
    """None if it has never been downloaded."""
    return max(0.0, Clock().now() - download.path.stat().st_mtime) if download.path.exists() else None


def ages(config: Config) -> dict[str, float | None]:
    """Of the config's downloads, and of any other set that has been downloaded."""
    known = dict.fromkeys((*config.downloads, *(download for download in SETS.values() if download.path.exists())))
    return {download.name: age_s(download) for download in known}


def update(download: Download, config: Config, progress: Progress, *, accept_shorter: bool = False) -> str:
    """Returns what the new copy holds."""
    reply = _fetch(download, progress)
    try:
        with TemporaryDirectory() as folder:
            holds = _check(download, reply, Path(folder) / "download", config, accept_shorter=accept_shorter)
        write_atomically(download.path, reply.content)
    except (InputError, OSError) as error:
        raise DownloadError(str(error)) from None
    refusals.forget(download)
    return holds


def _check(download: Download, reply: _Reply, draft: Path, config: Config, *, accept_shorter: bool) -> str:
    from mountctl.targets.sources import NoTargets  # here, so that `doctor` loads no reader

    write_atomically(draft, reply.content)
    try:
        holds = _check_orientation(draft) if download.name == DOWNLOADED_NAME else _check_targets(draft, config)
        if not accept_shorter:
            _compare(read_text(draft, 10 * LARGEST_MB), download.path, is_framed=reply.is_framed)
    except NoTargets as error:
        raise DownloadError(f"What came holds no targets: it seems to be {error.seems}. Check the address.") from None
    except InputError as error:
        raise DownloadError(str(error).replace(str(draft), "What came")) from None
    return holds


def _fetch(download: Download, progress: Progress) -> _Reply:
    try:
        request = Request(download.url, headers={"User-Agent": f"mountctl/{__version__}"})
        with urlopen(request, timeout=SILENCE_S) as response:
            if not isinstance(response, HTTPResponse):
                raise DownloadError("The address leads to something other than a web server.")
            if response.status == HTTPStatus.PARTIAL_CONTENT or "Content-Range" in response.headers:
                raise DownloadError("The server sent only a part of the file. Try again later.")
            return _body(response, download.first_lines, progress)
    except HTTPError as error:
        with error:
            answer = f"The server answered {error.code} ({printable(str(error.reason))}){_reason_given(error)}"
        if error.code not in _REFUSALS:
            raise DownloadError(f"{answer} {'Try later' if error.code >= 500 else 'Check the address'}.") from None
        wait = format_duration(refusals.note(download, answer, error.headers.get("Retry-After", "")))
        raise Refused(f"{answer} It may have been asked too often, so it is left alone for {wait}.") from None
    except (OSError, HTTPException, ValueError) as error:
        cause = error.reason if isinstance(error, URLError) else error
        raise DownloadError(f"The download failed ({cause}). Check the network and the address.") from None


def _reason_given(error: HTTPError) -> str:
    """The start of an error's body, to end a sentence with."""
    try:
        body = error.read(20 * _REASON_CHARACTERS).decode(errors="replace")
    except (OSError, HTTPException):
        return "."
    words = re.sub(r"(?is)<head\b.*</head>|<[^<>]*>", " ", body).split()
    return f': "{printable(" ".join(words)[:_REASON_CHARACTERS])}"' if words else "."


def _body(response: HTTPResponse, first_lines: int | None, progress: Progress) -> _Reply:
    promised, content, ends_at = response.length, bytearray(), Clock().monotonic() + LONGEST_S
    expected = None if first_lines else promised
    while chunk := response.read1(65536):
        content += chunk
        if max(len(content), expected or 0) > LARGEST_MB * MEGABYTE:
            raise DownloadError(f"It is over the limit of {LARGEST_MB} MB. Download it yourself, and name the file.")
        progress(len(content), expected)
        if first_lines and content.count(b"\n") >= first_lines:
            return _Reply(b"".join(content.splitlines(keepends=True)[:first_lines]))
        if Clock().monotonic() > ends_at:
            raise DownloadError(f"It takes over {LONGEST_S} s. Try again on a faster connection.")
    # With neither a length nor chunks, only the text itself can show that it is whole.
    looks_whole = response.chunked or content.endswith((b"\n", b"]", b"}", b">")) or content.startswith(b"\x1f\x8b")
    is_whole = looks_whole if promised is None else len(content) >= promised
    if not is_whole:
        raise DownloadError("It was cut off. Try again.")
    return _Reply(bytes(content), promised is not None or bool(response.chunked))


def _check_targets(path: Path, config: Config) -> str:
    source = library_for(config).load(path)
    damage = getattr(source, "damage", None)
    skipped = damage.lines if damage else []
    last_line = read_text(path, 10 * LARGEST_MB).rstrip().count("\n") + 1
    if skipped and (max(skipped) >= last_line - 1 or len(skipped) > (len(source.targets) or last_line) / 10):
        raise DownloadError("It is cut off or damaged. Try again later.")
    return f"{len(source.targets):,} objects" if source.targets else "many objects"


def _compare(new: str, old_path: Path, *, is_framed: bool) -> None:
    """A file that is cut between two objects reads well, and only the last copy shows what is missing."""
    try:
        old = read_text(old_path, 10 * LARGEST_MB)
    except InputError:
        return
    if not is_framed and new.count("\n") < old.count("\n"):
        sign = "has fewer lines than the last copy, and the server gave no length"
    elif len(new) < _LEAST_SHARE * len(old):
        sign = f"is only {len(new) / len(old):.0%} as long as the last copy"
    elif old.startswith(new) and old[len(new) :].strip():
        sign = "is only the start of the last copy"
    elif old.endswith("\n") and not new.endswith(("\n", "]", "}", ">")):
        sign = "ends in the middle of a line"
    else:
        return
    raise DownloadError(f"What came {sign}, so it may be cut off. Try later; if it is whole, add --accept-shorter.")


def _check_orientation(path: Path) -> str:
    try:
        table = OrientationTable(path)
        table.at(np.array([table.measured_until - DAY_S, table.measured_until + 300 * DAY_S]))
    except (ValueError, IndexError):
        raise DownloadError("What came is not a whole table of the Earth's orientation. Try again later.") from None
    if table.measured_until < orientation_table().measured_until:
        raise DownloadError("What came is cut off, or older than the table in use. Try again later.")
    return f"measured up to {format_utc(table.measured_until)[:10]}"
