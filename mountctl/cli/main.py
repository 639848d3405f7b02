"""The `mountctl` command."""

import atexit
import errno
import gc
import logging
import os
import sys
from contextlib import suppress
from importlib import import_module

import click

from mountctl import __version__
from mountctl.errors import MountctlError, did_you_mean, printable

#: The commands by task, in the order of the help.
_TASKS = {
    "Set up": ("init", "doctor", "selftest", "update"),
    "Plan": ("visible", "search", "where", "ephem", "convert", "plot", "rehearse"),
    "Observe": ("track", "status", "stop", "park", "unpark", "set-park", "home", "restore"),
    "Align": ("sync", "align", "polar", "solve", "model"),
    "Serve other programs": ("daemon", "simulate"),
}
_IN_OPERATE = ("status", "stop", "park", "unpark", "set-park", "home", "sync", "restore")
#: Each command's module. It is imported only when the command is run, or the help is asked for.
COMMANDS = {name: "operate" if name in _IN_OPERATE else name for names in _TASKS.values() for name in names}
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
#: With Python's 700, `where` spends a tenth of its time searching its imports for garbage.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in COMMANDS:
            ctx.fail(f"There is no command {cmd_name!r}.{did_you_mean(cmd_name, COMMANDS)}")
        command: click.Command = getattr(
            import_module(f"mountctl.cli.{COMMANDS[cmd_name]}"), cmd_name.replace("-", "_")
        )
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """Each with the whole of its first sentence, which is wrapped where click would cut it short."""
        width = max(map(len, COMMANDS))
        for task, names in _TASKS.items():
            with formatter.section(task):
                formatter.write_dl(
                    [(name.ljust(width), self.get_command(ctx, name).get_short_help_str(sys.maxsize)) for name in names]
                )


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="mountctl", message="%(prog)s %(version)s")
def mountctl() -> None:
    """Point and track a telescope mount. With no config file, a simulated mount stands in.

    \b
    Examples:
      mountctl track jupiter --duration 20
      mountctl where moon --explain
      mountctl init

    Exit codes: 0 done, 2 bad input, 3 refused or stopped for safety, 4 mount or link fault.
    """


class _ToStderr(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "Warning: " if record.levelno == logging.WARNING else ""
        try:
            print(prefix + printable(self.format(record)), file=sys.stderr, flush=True)
        except OSError:  # the terminal has gone, and the mount has still to be stopped
            self.close()


def main() -> None:
    if sys.argv[1:2] == ["where"]:  # what runs all night must not let garbage, such as old frames, pile up
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)  # or Python would search all that is left for cycles on its way out
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]  # not every terminal has ″ and °
    logger = logging.getLogger("mountctl")
    logger.handlers = [_ToStderr()]
    logger.setLevel(logging.INFO)
    try:
        mountctl(prog_name="mountctl", standalone_mode=False)
        sys.stdout.flush()
    except click.ClickException as error:
        error.show()
        sys.exit(error.exit_code)
    except MountctlError as error:
        logger.error(str(error))
        sys.exit(error.exit_code)
    except (click.Abort, KeyboardInterrupt):
        pass
    except BrokenPipeError:  # the reader has seen enough, as `head` does
        _drop_output()
    except MemoryError:
        logger.error("The computer has run out of memory. Close other programs, or use a smaller file.")
        sys.exit(MountctlError.exit_code)
    except OSError as error:
        logger.error(_explain(error))
        sys.exit(MountctlError.exit_code)
    finally:
        try:
            sys.stdout.flush()
        except OSError:
            _drop_output()


def _explain(error: OSError) -> str:
    cause = error.strerror or str(error)
    if error.errno in _NO_ROOM:
        return f"{error.filename or 'The output'} cannot be written: {cause}. The disk or a quota is full: make room."
    if error.filename:
        return f"{error.filename} cannot be used: {cause}. Check its name and permissions."
    return f"The system reports: {cause}. Check the disk, the terminal and the connections, and try again."


def _drop_output() -> None:
    """Python would try again to write it on the way out, and print a traceback."""
    with suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
