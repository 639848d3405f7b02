"""The manual's examples run, and it covers what there is."""

import doctest
import re
import shlex
from pathlib import Path

import pytest

import mountctl
from mountctl.cli.main import COMMANDS
from tests.commands import run
from tests.support import ROOT

PAGES = [ROOT / "README.md", ROOT / "firmware_protocol.md", *sorted((ROOT / "docs").rglob("*.md"))]
MANUAL = "\n".join(page.read_text() for page in PAGES)


def blocks(text, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["README.md", "docs/tracking.md", "docs/planning.md"])
def test_the_commands_run(name):
    text = (ROOT / name).read_text()
    Path("night.yaml").write_text("".join(blocks(text, "yaml")))
    lines = [line for block in blocks(text, "sh") for line in block.splitlines() if line.startswith("mountctl")]
    assert lines
    for line in lines:
        result = run(*shlex.split(line, comments=True)[1:])
        assert result.code == 0, (line, result.err)


def test_the_python_runs():
    result = doctest.testfile(str(ROOT / "docs/library.md"), module_relative=False, encoding="utf-8")
    assert result.attempted > 0 == result.failed


def test_the_files_shown_can_be_read():
    for page, language, name in (("lists", "csv", "T CrB"), ("orbits", "yaml", "My comet")):
        Path("example").write_text(blocks((ROOT / f"docs/{page}.md").read_text(), language)[0])
        assert mountctl.where("example").target == name
    Path("mountctl.yaml").write_text(
        "site: {latitude: 1, longitude: 1}\n" + blocks((ROOT / "docs/daemon.md").read_text(), "yaml")[0]
    )
    assert mountctl.load_config().daemon.alpaca.discovery


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / (file or page.name)
        assert target.exists()
        if heading:
            titles = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]


def test_every_option_shown_exists():
    shown = re.findall(r"(?:^|`)mountctl ((?:plot |model )?[a-z-]+)([^`#\n]*)", MANUAL, re.MULTILINE)
    options = {(command, option) for command, rest in shown for option in re.findall(r"--[a-z-]+", rest)}
    assert len(options) > 20
    assert [(name, option) for name, option in options if option not in run(*name.split(), "--help").out] == []


def test_every_command_and_status_key_is_described():
    assert [name for name in COMMANDS if not re.search(rf"`(mountctl )?{name}\b", MANUAL)] == []
    assert [key for key in mountctl.Status._fields if f"`{key}`" not in MANUAL] == []
    assert all(run(name, "--help").code == 0 for name in COMMANDS)


def test_each_public_name_is_the_class_or_function_of_that_name():
    assert [getattr(mountctl, name).__name__ for name in mountctl.__all__] == mountctl.__all__
    assert isinstance(mountctl.where("moon"), mountctl.Position)
