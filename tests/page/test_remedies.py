"""No message that the page can show sends its user to a flag, or to a terminal that they do not need."""

import ast
import re

import pytest

from mountctl.remedies import WORDINGS
from tests.daemon.rig import running
from tests.page.handset import browser, handset
from tests.support import ROOT

SOURCES = ["control", "routines", "lx200", "targets", "pointing/model/store.py", "errors.py", "camera/diagnosis.py"]
NEEDS_A_FILE = ("holds", "a config file", "a plan, for", "a pointing run", "a tracking log")


def texts_in(node):
    """Its strings, without docstrings. What is filled in when it runs is written as 1."""
    if isinstance(node, ast.JoinedStr):
        yield "".join(part.value if isinstance(part, ast.Constant) else "1" for part in node.values)
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    if not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        for child in ast.iter_child_nodes(node):
            if not (isinstance(node, ast.JoinedStr) and isinstance(child, ast.Constant)):
                yield from texts_in(child)


def messages():
    paths = [ROOT / "mountctl" / name for name in SOURCES]
    files = [file for path in paths for file in ([path] if path.is_file() else path.rglob("*.py"))]
    texts = [text for file in files for text in texts_in(ast.parse(file.read_text()))]
    remedies = [text for text in texts if re.search(r"`mountctl |mountctl sync| --[a-z]", text)]
    remedies += [wording.command_line for wording in WORDINGS.values() if re.fullmatch(r"run `[^{]*`", wording[0])]
    return [text for text in remedies if not any(words in text for words in NEEDS_A_FILE)]


@pytest.mark.slow
def test_every_remedy_is_in_the_pages_own_terms():
    assert len(messages()) > 20
    with running() as daemon, browser() as chromium, handset(chromium, daemon.url) as phone:
        shown = phone.page.evaluate(
            "async (texts) => texts.map((await import('./shell/remedies.js')).inPageTerms)", messages()
        )
    assert [text for text in shown if re.search(r"`|--[a-z]|mountctl (?!update|cannot)[a-z]", text)] == []
