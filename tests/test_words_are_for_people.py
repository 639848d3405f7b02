"""The source is searched for code that reads a message, or that gives a remedy only as words."""

import ast
import re
from functools import cache

import pytest

from mountctl.remedies import WORDINGS
from tests.support import ROOT

pytestmark = pytest.mark.slow

PACKAGE = ROOT / "mountctl"
#: Where the messages come from that the page can show.
SHOWN = ("control/", "routines/", "mounts/", "targets/", "pointing/", "camera/", "daemon/", "links/", "errors.py")
#: Where an error or a doubt that has a remedy may be passed on in another message.
PASSED_ON = ("control/", "routines/", "mounts/", "daemon/apps.py", "daemon/views/", "daemon/web.py")
#: The page takes no files, so it meets neither a file of the wrong kind nor one that holds several objects.
NEVER_ON_THE_PAGE = re.compile(r"^a [a-z ]+, for |objects\. Name one")
SOLVER_OPTIONS = ("camera/solvers/astrometry.py",)
#: What other people's programs say has no kinds.
FOREIGN_WORDS = ("links/indi.py", "mounts/indi/line.py", "mounts/ports.py")

WORDS = r"(message|error|refusal|doubt|(?<=\.)remark|notice|problem|warning|next_event|reason)"
IS_WORDS = re.compile(rf"(str\()?([\w.]+\.)?{WORDS}\)?")
READING = ("startswith", "endswith", "find", "index", "split", "partition", "count", "match", "search", "fullmatch")
READING_IN_JAVASCRIPT = re.compile(
    rf"\b{WORDS}\??\.(includes|startsWith|endsWith|indexOf|match|search|split|replace|slice)"
    rf"|\.(test|exec)\([\w.]*\b{WORDS}\)|\b{WORDS} [!=]== [\"`]"
)


@cache
def trees():
    paths = [path for path in sorted(PACKAGE.rglob("*.py")) if "simulator" not in path.parts]
    return {path.relative_to(PACKAGE).as_posix(): ast.parse(path.read_text()) for path in paths}


def said_in(node):
    """It and the nodes under it, without docstrings, and without the log, which only a terminal shows."""
    is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    is_logged = isinstance(node, ast.Call) and ast.unparse(node.func).startswith("log.")
    if not (is_docstring or is_logged):
        yield node
        for child in ast.iter_child_nodes(node):
            if not (isinstance(node, ast.JoinedStr) and is_text(child)):  # it is judged as a whole
                yield from said_in(child)


def found(is_wrong, within=("",), but=()):
    chosen = {name: tree for name, tree in trees().items() if name.startswith(within) and name not in but}
    assert len(chosen) > 50
    return [f"{name}:{node.lineno}" for name, tree in chosen.items() for node in said_in(tree) if is_wrong(node)]


def is_words(node):
    return bool(IS_WORDS.fullmatch(ast.unparse(node)))


def is_text(node):
    return isinstance(node, ast.Constant) and isinstance(node.value, str)


def names_a_command(node):
    if not isinstance(node, ast.JoinedStr) and not is_text(node):
        return False
    text = node.value if is_text(node) else "".join(part.value if is_text(part) else "1" for part in node.values)
    return re.search(r"`mountctl |mountctl sync| --[a-z]", text) and not NEVER_ON_THE_PAGE.search(text)


def drops_remedies(node):
    is_filled_in_as_text = isinstance(node, ast.FormattedValue) and not node.format_spec  # and not as a number
    return is_filled_in_as_text and re.fullmatch(r"[\w.]*\b(error|doubt)", ast.unparse(node.value))


def reads_words(node):
    match node:
        case ast.Call(ast.Attribute(subject, method), arguments) if method in READING:
            return any(map(is_words, [subject, *arguments]))
        case ast.Subscript(subject, ast.Slice()):
            return is_words(subject)
        case ast.Compare(left, [ast.In() | ast.NotIn()], [right]):
            return is_words(right) or ast.unparse(left) == "doubt"
        case ast.Compare(left, [ast.Eq() | ast.NotEq()], [right]):
            return is_words(left) and is_text(right)
    return False


@pytest.mark.parametrize(
    ("is_wrong", "code"),
    [
        (names_a_command, "raise MountError('It is lost. Run `mountctl restore`.')"),
        (names_a_command, "raise SafetyError(f'{name} is down; add --wait to start then.')"),
        (drops_remedies, "raise SafetyError(f'No sync. {rig.keeper.doubt}')"),
        (reads_words, "str(status.next_event).startswith('stop')"),
        (reads_words, "message[:25] != self.message[:25]"),
        (reads_words, "'limit' in reason"),
        (reads_words, "doubt in part"),
        (reads_words, "before.next_event == 'unwind'"),
        (reads_words, "re.search('parked', str(error))"),
    ],
)
def test_the_search_finds_what_it_is_for(is_wrong, code):
    assert any(map(is_wrong, said_in(ast.parse(code))))


def test_only_the_table_of_remedies_names_commands_and_flags():
    assert found(names_a_command, SHOWN, but=SOLVER_OPTIONS) == []


def test_a_message_that_is_passed_on_keeps_its_remedies():
    assert found(drops_remedies, PASSED_ON) == []


def test_no_python_reads_a_message():
    assert found(reads_words, but=FOREIGN_WORDS) == []


def test_no_javascript_reads_a_message():
    lines = [line for path in PACKAGE.rglob("*.js") for line in path.read_text().splitlines()]
    assert READING_IN_JAVASCRIPT.search('refusal.includes("--force")')
    assert len(lines) > 1000
    assert list(filter(READING_IN_JAVASCRIPT.search, lines)) == []


def test_the_remedies_in_use_are_those_in_the_table():
    nodes = (node for tree in trees().values() for node in ast.walk(tree))
    calls = [node for node in nodes if isinstance(node, ast.Call) and getattr(node.func, "id", None) == "Remedy"]
    used = [(call.args[0].value, {one.arg for one in call.keywords}) for call in calls if is_text(call.args[0])]
    assert {name for name, _ in used} == set(WORDINGS)
    for name, arguments in used:
        assert arguments == set(re.findall(r"\{(\w+)", " ".join(filter(None, WORDINGS[name])))), name
