"""Mutation testing of the safety rules: python -m benchmarks.mutants [FILE ...] [TEST FILE ...]

The tests are run once, to see which lines each one reaches. Then a process is forked for each mutant, and runs those
that reach its line, quickest first, until one fails or hangs. It needs `fork`, so it does not run on Windows.
"""

import ast
import gc
import os
import signal
import sys
import tempfile
import time
from collections import Counter, defaultdict
from copy import copy
from importlib import import_module
from pathlib import Path
from types import CodeType, FunctionType

import pytest

ROOT = Path(__file__).parent.parent
FILES = [
    *["mountctl/control/pose/trust.py", "mountctl/control/pose/absence.py"],
    *sorted(str(path.relative_to(ROOT)) for path in ROOT.glob("mountctl/control/guards/[a-z]*.py")),
    *["mountctl/control/planning/sun.py", "mountctl/control/safety/supervisor.py"],
    *["mountctl/pointing/limits.py", "mountctl/pointing/route.py"],
]
TESTS = [
    *sorted(ROOT.glob("tests/control/test_*_rules.py")),
    "tests/pointing/test_limits.py",
    "tests/pointing/test_route.py",
]
PAIRS = [
    *[(ast.Lt, ast.GtE), (ast.Gt, ast.LtE), (ast.Eq, ast.NotEq), (ast.Is, ast.IsNot), (ast.In, ast.NotIn)],
    *[(ast.And, ast.Or), (ast.BitAnd, ast.BitOr), (ast.Add, ast.Sub), ("min", "max")],
]
OPPOSITE = dict(PAIRS) | {second: first for first, second in PAIRS}
THRESHOLD_FACTORS = 10, 0.1


def changed(node, **fields):
    node = copy(node)
    vars(node).update(fields)
    return node


def variants(node, top, parent):
    """What may stand in place of a node. `top` is the statement of the module that it is part of."""
    match node:
        case ast.Compare(ops=ops):
            for i, op in enumerate(ops):
                yield changed(node, ops=[*ops[:i], OPPOSITE[type(op)](), *ops[i + 1 :]])
        case ast.BoolOp(op=op, values=values):
            yield changed(node, op=OPPOSITE[type(op)]())
            for i in range(len(values)):
                rest = values[:i] + values[i + 1 :]
                yield changed(node, values=rest) if rest[1:] else rest[0]
        case ast.UnaryOp(op=ast.Not()):
            yield node.operand
        case ast.BinOp(op=ast.Add() | ast.Sub() | ast.BitAnd()) | ast.AugAssign(op=ast.Add() | ast.BitAnd()):
            yield changed(node, op=OPPOSITE[type(node.op)]())
        case ast.Name(id="min" | "max"):
            yield changed(node, id=OPPOSITE[node.id])
        case ast.Raise() | ast.Continue() | ast.Break():
            yield ast.Pass()
        case ast.Return() if not isinstance(parent, ast.FunctionDef):
            yield ast.Pass()
        case ast.Constant(value=int() | float()) if node.value and isinstance(top, ast.Assign):
            yield from (ast.Constant(node.value * factor) for factor in THRESHOLD_FACTORS)
    if node is getattr(parent, "test", None) or node in getattr(parent, "ifs", ()):
        yield from (ast.Constant(True), ast.Constant(False))


def mutants(tree):
    for top in tree.body:
        for parent in ast.walk(top):
            for node in ast.iter_child_nodes(parent):
                yield from ((top, parent, node, new) for new in variants(node, top, parent))


def codes_in(code):
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from codes_in(constant)


def install(module, functions, tree, top, parent, node, new):
    """Change the running program, so that whatever has imported a function or a threshold gets the mutant too."""
    ast.fix_missing_locations(ast.copy_location(new, node))
    for field, value in ast.iter_fields(parent):
        if value is node:
            setattr(parent, field, new)
        elif isinstance(value, list) and node in value:
            value[value.index(node)] = new
    for code in codes_in(compile(ast.Module([top], []), module.__file__, "exec")):
        if function := functions.get((code.co_qualname, code.co_firstlineno)):
            function.__code__ = code
    if isinstance(top, ast.ClassDef):
        return
    # Thresholds, and the defaults of a private class, may be made from what has changed.
    before = dict(vars(module))
    again = [part for part in tree.body if isinstance(part, ast.Assign) or getattr(part, "name", "").startswith("_")]
    exec(compile(ast.Module(again, []), module.__file__, "exec"), vars(module))
    for importer in [other for name, other in sys.modules.items() if name.startswith("mountctl.")]:
        for name in before.keys() & vars(importer).keys():
            if vars(importer)[name] is before[name]:
                setattr(importer, name, getattr(module, name))


class Mutator:
    """A pytest plugin that takes over the running of the tests."""

    def __init__(self, files):
        self.modules = {file: import_module(file.removesuffix(".py").replace("/", ".")) for file in files}
        self.reaching = defaultdict(set)  # the tests, by file and line; line 0 is any line
        self.seconds = {}
        self.is_forked = False

    def pytest_runtest_makereport(self, call):
        if self.is_forked and call.excinfo:
            os._exit(1)

    def pytest_report_teststatus(self, report):
        return ("", "", "") if report.passed else None

    def pytest_runtestloop(self, session):
        for test in session.items:
            self.trace(test)
        if session.testsfailed:
            return True
        functions = [found for found in gc.get_objects() if type(found) is FunctionType]
        gc.freeze()
        totals = Counter()
        for file, module in self.modules.items():
            own = [f for f in functions if f.__code__.co_filename == module.__file__ and "<" not in f.__qualname__]
            counts = self.mutate(file, module, {(f.__qualname__, f.__code__.co_firstlineno): f for f in own})
            print(f"{file}: {counts.total()} mutants, {dict(counts)}", flush=True)
            totals += counts
        print(f"In all: {totals.total()} mutants, {dict(totals)}")
        return True

    def trace(self, test):
        paths, lines, began = {module.__file__ for module in self.modules.values()}, set(), time.process_time()

        def note(frame, event, _):
            if frame.f_code.co_filename in paths:
                lines.add((frame.f_code.co_filename, frame.f_lineno))
                return note
            return None

        sys.settrace(note)
        test.ihook.pytest_runtest_protocol(item=test, nextitem=None)
        sys.settrace(None)
        self.seconds[test] = time.process_time() - began
        for path, line in lines:
            self.reaching[path, line].add(test)
            self.reaching[path, 0].add(test)

    def mutate(self, file, module, functions):
        tree, counts = ast.parse(Path(module.__file__).read_text()), Counter()
        quickest = sorted(self.seconds, key=self.seconds.get)
        everything = sorted(quickest, key=lambda test: test not in self.reaching[module.__file__, 0])
        top = tree.body[0]
        if self.fate(everything, module, functions, tree, top, top, top.value, top.value) != "survived":
            pytest.exit(f"The tests fail with nothing changed in {file}, so every mutant would seem to be killed.")
        for top, parent, node, new in mutants(tree):
            lines = range(node.lineno, node.end_lineno + 1)
            reaching = set().union(*(self.reaching[module.__file__, line] for line in lines))
            tests = [test for test in quickest if test in reaching] or everything  # the line may run on import
            fate = self.fate(tests, module, functions, tree, top, parent, node, new)
            counts[fate] += 1
            if fate != "killed":
                place = f"{file}:{node.lineno}:{node.col_offset + 1}"
                print(f"  {fate} {place}: {ast.unparse(node)} -> {ast.unparse(new)}", flush=True)
        return counts

    def fate(self, tests, *mutant):
        if not os.fork():
            self.is_forked = True
            try:
                install(*mutant)
                for test in tests:
                    signal.setitimer(signal.ITIMER_PROF, 0.3 + 2 * self.seconds[test])
                    test.ihook.pytest_runtest_protocol(item=test, nextitem=None)
                os._exit(0)
            finally:
                os._exit(2)
        return {0: "survived", 1: "killed", 2: "unusable"}.get(os.waitstatus_to_exitcode(os.wait()[1]), "hung")


def main(*paths):
    files = [path for path in paths if not path.startswith("tests/")] or FILES
    tests = [path for path in paths if path.startswith("tests/")] or TESTS
    options = ["-qq", "-s", "-n0", "--noconftest", "-p", "no:cacheprovider", "-p", "no:hypothesispytest"]
    return pytest.main([*options, *(str(ROOT / test) for test in tests)], plugins=[Mutator(files)])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ.update(dict.fromkeys(("XDG_CONFIG_HOME", "XDG_STATE_HOME", "XDG_DATA_HOME"), scratch))
        sys.exit(main(*sys.argv[1:]))
