import logging
import sys

import click
from rich.console import Console
from rich.markup import escape
from rich.progress import BarColumn, DownloadColumn, Progress

from mountctl.api import refusals
from mountctl.api import update as updating
from mountctl.cli import common
from mountctl.config import Config
from mountctl.errors import InputError, did_you_mean, printable, quoted
from mountctl.sky.times import format_duration
from mountctl.targets.downloads import SETS, Download, download_for

_HELP = "\n".join(f"  {name:12}{download.about}" for name, download in SETS.items())

log = logging.getLogger(__name__)


@click.command(
    cls=common.Command,
    help="Download comets, asteroids, satellites or the Earth's orientation.\n\n"
    "With no SET, it downloads what the config's `sources` name. No other command uses the internet.\n\n"
    f"\b\nSets:\n{_HELP}\n\n\b\nExample:\n  mountctl update stations comets",
)
@click.argument("names", metavar="[SET]...", nargs=-1)
@click.option("--force", is_flag=True, help="Even if it was downloaded only a short time ago, or refused.")
@click.option("--accept-shorter", is_flag=True, help="Even if it is much shorter than the last copy.")
@common.config_option
def update(names: tuple[str, ...], force: bool, accept_shorter: bool, config: Config) -> None:
    downloads = dict.fromkeys([_named(name, config) for name in names] or config.downloads)
    if not downloads:
        log.info("The config's `sources` name nothing to download. Name a set: %s.", ", ".join(SETS))
    failed, refusing = [], set[str]()
    # What was refused goes last, so that one forbidden address cannot keep its server's others from being fetched.
    for download in sorted(downloads, key=refusals.was_refused):
        age_s = updating.age_s(download)
        if age_s is not None and age_s < download.wait_s and not force:
            print(
                printable(f"{download.name}: kept, as it is only {format_duration(age_s)} old. --force overrides that.")
            )
            continue
        try:
            if download.server in refusing:
                raise updating.Refused("Its server has just refused another download, and is not asked again.")
            if not force and (refusal := refusals.in_force(download)):
                raise updating.Refused(f"{refusal} --force overrides that.")
            print(printable(f"{download.name}: {_with_progress(download, config, accept_shorter)}"))
        except updating.DownloadError as error:
            if isinstance(error, updating.Refused):
                refusing.add(download.server)
            failed.append(download.name)
            log.error("%s: %s%s", download.name, error, "" if age_s is None else " The last good copy is kept.")
    if failed:
        sys.exit(updating.DownloadError.exit_code)


def _named(name: str, config: Config) -> Download:
    download = download_for(name)
    if download is None:
        raise InputError(
            f"There is no set called {quoted(name)}.{did_you_mean(name, SETS)} The sets are {', '.join(SETS)}."
        )
    if download.name not in SETS and download not in config.downloads:
        raise InputError("Add that address to `sources:` in the config first, so that its targets are found.")
    return download


def _with_progress(download: Download, config: Config, accept_shorter: bool) -> str:
    columns = escape(printable(download.name)).replace("{", "{{").replace("}", "}}"), BarColumn(), DownloadColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as bar:
        task = bar.add_task("", total=None)

        def show(done: int, total: int | None) -> None:
            bar.update(task, completed=done, total=total)

        return updating.update(download, config, show, accept_shorter=accept_shorter)
