"""The safety campaign at length.

python -m benchmarks.campaign [SHORT_SCENARIOS [WHOLE_NIGHTS [FIRST_SEED]]] [--processes N] [--personality NAME]
python -m benchmarks.campaign --diary SEED [--night] [--personality NAME]
"""

import argparse
import logging
import signal
import sys
import tempfile
import time
import traceback
from collections import Counter
from multiprocessing import Pool
from pathlib import Path

from tests.campaign.play import play
from tests.campaign.scenario import LX200, OTHERS

#: Processor time, many times what a night takes.
_HANGS_AFTER_S = 300


class Hang(BaseException):
    """Not an Exception, which the controller would catch."""


def hang(*_):
    raise Hang


def personality_for(seed, wanted):
    """None is any that speaks LX200. Of `all`, every third seed is of another back end."""
    if wanted == "all":
        return OTHERS[seed // 3 % len(OTHERS)] if OTHERS and seed % 3 == 0 else None
    return None if wanted == "lx200" else wanted


def played(seed, whole_night, wanted):
    logging.disable()
    signal.signal(signal.SIGPROF, hang)
    signal.setitimer(signal.ITIMER_PROF, _HANGS_AFTER_S)
    with tempfile.TemporaryDirectory() as folder:
        return play(seed, Path(folder), whole_night=whole_night, personality=personality_for(seed, wanted))


def summary(job):
    began = time.process_time()
    try:
        game = played(*job)
    except (Exception, Hang) as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        return job[0], {f"{error!r} at {place.filename}:{place.lineno}"}, Counter(), time.process_time() - began
    return job[0], game.fouls, game.tally, time.process_time() - began


def campaign(name, count, given, *, whole_night):
    """Returns whether no seed had a foul. A possible order that is not done is one."""
    seeds = range(given.first, given.first + count)
    if not seeds:
        return True
    total, kinds, fouled, total_s = Counter(), Counter(), 0, 0.0
    jobs = [(seed, whole_night, given.personality) for seed in seeds]
    with Pool(given.processes) as pool:
        for seed, fouls, tally, seconds in pool.imap_unordered(summary, jobs):
            total.update(tally)
            kinds.update(fouls)
            total_s += seconds
            if fouls:
                fouled += 1
                print(
                    f"seed {seed} ({personality_for(seed, given.personality) or 'lx200'}): {', '.join(sorted(fouls))}",
                    flush=True,
                )
    print(f"{len(seeds)} {name}, {fouled} with a foul; {total['done']} of {total['possible']} possible orders done.")
    print(f"{total_s / len(seeds):.2f} s of processor time each. Fouls: {dict(kinds)}. Played: {dict(total)}")
    return not fouled


def main():
    parser = argparse.ArgumentParser(description="The safety campaign at length.")
    parser.add_argument("short", type=int, nargs="?", default=1000, help="how many short scenarios")
    parser.add_argument("nights", type=int, nargs="?", default=100, help="how many nights")
    parser.add_argument("first", type=int, nargs="?", default=0, help="the first seed")
    parser.add_argument("--processes", type=int, help="by default, one for each core")
    parser.add_argument("--personality", choices=["all", "lx200", *LX200, *OTHERS], default="all")
    parser.add_argument("--diary", type=int, metavar="SEED", help="play one seed, and print all that happened")
    parser.add_argument("--night", action="store_true", help="with --diary: that seed's night")
    given = parser.parse_args()
    if given.diary is not None:
        game = played(given.diary, given.night, given.personality)
        print(*game.diary, sep="\n")
        sys.exit(bool(game.fouls))
    passed = [
        campaign("short scenarios", given.short, given, whole_night=False),
        campaign("nights", given.nights, given, whole_night=True),
    ]
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
