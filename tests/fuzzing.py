"""Mutation fuzzing of the reply parser and the file readers. Only our own errors may come out."""

import re
from contextlib import suppress
from math import inf
from pathlib import Path

import numpy as np

import mountctl
from mountctl.api.arguments import library_for
from mountctl.config.nodes import Node
from mountctl.config.plan import read_plan
from mountctl.control import orders
from mountctl.pointing.horizon import read_horizon
from mountctl.pointing.model import tpoint
from mountctl.pointing.model.fit import fit
from mountctl.pointing.model.readers import read_run
from mountctl.pointing.model.run import write_run
from mountctl.pointing.model.solution import read_solution, write_solution
from mountctl.simulator.mount import PERSONALITIES
from mountctl.sky.observer import Observer
from mountctl.sky.place import observe
from tests.support import ROOT, Bench, data

ODDITIES = [
    b"",
    b"-",
    b"0",
    b"9" * 30,
    b"1e999",
    b"nan",
    b"\0",
    b"\xff",
    b"\n",
    b",",
    b":",
    b"#",
    b"[",
    b"{",
    b'"',
    b" ",
    b"n.a.",
    b"\xc2\xb2",
]
SITE = mountctl.Site(29, -81)


def mutate(dice, content):
    for _ in range(dice.choice([1, 1, 2, 5])):
        words = [match.span() for match in re.finditer(rb"[\w.+-]+", content)]
        start = dice.randrange(len(content) + 1)
        start, end = dice.choice(
            [(start, start + 1), (start, start), (start, start + dice.randrange(200)), dice.choice(words or [(0, 0)])]
        )
        other = dice.randrange(len(content) + 1)
        filling = dice.choice(
            [dice.choice(ODDITIES), dice.randbytes(1), b"%d" % dice.randrange(100), content[other : other + 20]]
        )
        content = content[:start] + filling + (content[end:] if dice.random() < 0.97 else b"")
    return content


def read_targets(path):
    for target in list(library_for(mountctl.Config(SITE, sources=(path,))).own_targets())[:2]:
        time = getattr(target, "_times", getattr(target, "_epochs", [1.6e9]))[0] + 10
        if not np.isfinite(observe(target, SITE, time).alt_deg[0]):
            target.why_missing(time)
        target.doubt(time)
        target.magnitude(Observer(SITE, np.array([time])))


def shortened(path):
    """With few rows, so that each try is quick and most mutations land somewhere new."""
    content = path.read_bytes()
    if b"$$SOE\n" in content:
        head, rest = content.split(b"$$SOE\n")
        return head[-2500:] + b"$$SOE\n" + b"".join(rest.split(b"$$EOE")[0].splitlines(True)[:8]) + b"$$EOE\n"
    return content if path.suffix in (".json", ".model", ".hpts") else b"".join(content.splitlines(True)[:55])


def file_samples():
    """Pairs of a reader and a content that it accepts."""
    run = read_run(data("pointing/paramount_2026-10-14.dat"))
    targets_page = b"".join((ROOT / f"docs/{name}.md").read_bytes() for name in ("lists", "orbits"))
    tracking_page = (ROOT / "docs/tracking.md").read_bytes()
    patterns = {
        read_targets: ("horizons/*", "mpc/*", "satellites/*.[tcjx]*"),
        read_horizon: ("local_horizon/*",),
        lambda path: fit(read_run(path), cross_validate=False): ("pointing/*.dat", "pointing/*.model"),
        lambda path: tpoint.parse_mod(path.read_text("latin-1"), path, run.geometry): ("pointing/p*.mod",),
    }
    return [
        *(
            (reader, shortened(path))
            for reader, globs in patterns.items()
            for one in globs
            for path in sorted(data("").glob(one))
        ),
        *((mountctl.load_config, path.read_bytes()) for path in sorted((ROOT / "config").glob("*.yaml"))),
        *((read_targets, block) for block in re.findall(rb"```(?:csv|yaml)\n(.*?)```", targets_page, re.DOTALL)),
        (
            lambda path: read_plan(Node.read(path), SITE.timezone, 1.8e9),
            re.findall(rb"```yaml\n(.*?)```", tracking_page, re.DOTALL)[0],
        ),
        (read_run, write_run(run).encode()[:1000]),
        (read_solution, write_solution(fit(run, cross_validate=False).solution).encode()),
    ]


def fuzz_a_file(dice, samples, path=Path("fuzzed")):
    """Returns whether the mutated file was accepted."""
    reader, content = dice.choice(samples)
    path.write_bytes(mutate(dice, content))
    with suppress(mountctl.MountctlError):
        reader(path)
        return True
    return False


def fuzz_replies(dice):
    """A whole session with mutated replies. Returns how many there were."""
    personality, share, count = dice.choice(list(PERSONALITIES)), dice.choice([0.05, 0.2, 0.6]), 0
    bench = Bench(personality, dice.choice(["german", "altaz"]), connect=False)
    receive = bench.mount.firmware.receive

    def mangled(data, time):
        nonlocal count
        replies = receive(data, time)
        if dice.random() > share:
            return replies
        count += 1
        return [mutate(dice, b"".join(replies))]

    bench.mount.firmware.receive = mangled
    with suppress(mountctl.MountctlError):
        bench.controller.connect()
        orders.examine(bench.controller, fix=dice.random() < 0.3)
        bench.track(bench.star(80, 80), inf, search_days=0).run(40)
        orders.park(bench.controller)
        bench.run(10)
    return count
