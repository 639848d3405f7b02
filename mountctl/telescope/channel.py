"""The way from a `Telescope` to where its commands are carried out: this process, or a daemon."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from mountctl.control.runner import Statuses
from mountctl.control.status import Status
from mountctl.errors import InputError, MountctlError
from mountctl.messages import note_for_a_script
from mountctl.telescope.commands import Command
from mountctl.telescope.station import Json

log = logging.getLogger(__name__)


class Channel(ABC):
    #: Where it leads, in a few words.
    name: str
    has_simulated_clock: bool
    is_remote = False
    is_closed = False

    @abstractmethod
    def ask(self, command: Command) -> Any:
        """Returns the command's reply, or raises its refusal."""

    @abstractmethod
    def status(self) -> Status: ...

    @abstractmethod
    def statuses(self) -> Statuses:
        """The present one, and then those that follow. It ends only by raising, as when the channel is closed."""

    @abstractmethod
    def job(self, job_id: str) -> Json: ...

    @abstractmethod
    def interrupt(self) -> None:
        """Stop what was set going through this channel, and wait until it has stopped."""

    @abstractmethod
    def close(self) -> None: ...

    def require_open(self) -> None:
        if self.is_closed:
            raise InputError("This telescope has been closed. Connect again.")

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Around every call that may take time. In a notebook there is no `with` block for Ctrl-C to leave."""
        self.require_open()
        try:
            yield
        except KeyboardInterrupt:
            try:
                self.interrupt()
            except MountctlError as error:  # raised, it would let a script that catches our errors carry on
                log.error("The mount may not have stopped. %s", error)
            raise
        except MountctlError as error:
            if (note := note_for_a_script(error.remedies)) and not hasattr(error, "__notes__"):
                error.add_note(note)
            raise
