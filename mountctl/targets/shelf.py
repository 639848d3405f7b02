"""The user's files of targets: each is read when it is first needed, and again when it has changed."""

import logging
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from mountctl.errors import InputError
from mountctl.messages import Message
from mountctl.remedies import Remedy
from mountctl.targets import downloads
from mountctl.targets.names import Listing, Source, key

_LARGEST_SKIMMED_BYTES = 1_000_000  # more than a list that someone keeps, and skimmed in a few milliseconds
_PUNCTUATION = bytes(byte for byte in range(256) if not bytes([byte]).isalnum())

log = logging.getLogger(__name__)


class Shelf:
    """A file given with the order must be readable. One in the config, or a download, is passed over if it is not."""

    def __init__(self, read: Callable[[Path], Source], given: Sequence[Path], configured: Sequence[Path]) -> None:
        self.given_paths = given
        self._read = read
        self._configured = configured
        self._loaded: dict[Path, tuple[object, Source]] = {}
        self._unreadable: dict[Path, object] = {}
        self._loading = threading.RLock()
        self._downloads = downloads.folder()
        self._standing = list(dict.fromkeys((*configured, *downloads.well_known_files())))

    def load(self, path: Path) -> Source:
        version = _version(path)
        with self._loading:
            if path not in self._loaded or self._loaded[path][0] != version:
                self._loaded[path] = version, Listing()  # a list's names are not looked up in itself
                try:
                    self._loaded[path] = version, self._read(path)
                except BaseException:
                    del self._loaded[path]
                    raise
            return self._loaded[path][1]

    def given(self) -> list[tuple[Path, Source]]:
        return [(path, self.load(path)) for path in self.given_paths]

    def standing(self) -> list[tuple[Path, Source]]:
        """The config's sources, and then the well-known sets that have been downloaded."""
        return list(self._readable([path for path in self._standing if not self._is_awaited(path)]))

    def mentioning(self, name: str) -> list[tuple[Path, Source]]:
        """The config's small files that have this name somewhere. The rest are not loaded, which would be slow."""
        own = [path for path in self._configured if not self.is_download(path)]
        return list(self._readable([path for path in own if key(name).encode() in _skim(path)]))

    def is_download(self, path: Path) -> bool:
        return path.parent == self._downloads

    def advice(self) -> str:
        """Why a name may be missing."""
        if self.given_paths:
            return f" It is not in {' or '.join(map(str, self.given_paths))}, nor in the catalogues."
        if self._unreadable:
            return f" It may be in {' or '.join(map(str, self._unreadable))}, which could not be read."
        if any(map(self._is_awaited, self._configured)):
            return Message(" Some of your sources have not been downloaded yet: ", Remedy("update"), ".")
        return Message(
            " For a comet, an asteroid or a satellite, ", Remedy("see_downloads"), ", or ", Remedy("add_source"), "."
        )

    def _is_awaited(self, path: Path) -> bool:
        return self.is_download(path) and not os.path.exists(path)  # noqa: PTH110 - never raises

    def _readable(self, paths: Sequence[Path]) -> Iterator[tuple[Path, Source]]:
        for path in paths:
            if path in self._unreadable and self._unreadable[path] == _version(path):
                continue
            self._unreadable.pop(path, None)
            version = _version(path)
            try:
                yield path, self.load(path)
            except InputError as error:
                self._unreadable[path] = version
                log.warning("%s That source is passed over until it is mended.", error)


def _version(path: Path) -> object:
    """Anything that differs once the file has been rewritten, replaced, removed or made readable."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_ctime_ns, status.st_size


def _skim(path: Path) -> bytes:
    """A small file's letters and digits."""
    try:
        is_small = path.is_file() and path.stat().st_size <= _LARGEST_SKIMMED_BYTES
        return path.read_bytes().lower().translate(None, _PUNCTUATION) if is_small else b""
    except OSError:
        return b""
