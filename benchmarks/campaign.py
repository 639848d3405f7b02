"""The safety campaign at length: python -m benchmarks.campaign [COUNT]"""

import logging
import sys
from collections import Counter
from multiprocessing import Pool

from tests.campaign import play


def summary(seed):
    logging.disable()
    try:
        bench, fouls = play(seed)
    except Exception as error:
        return seed, {repr(error)}, set(), 0
    return seed, fouls, set(bench.states), bench.gotos


def main():
    count, reached, gotos, failed = int(sys.argv[1]) if sys.argv[1:] else 1000, Counter(), 0, 0
    with Pool() as pool:
        for seed, fouls, states, made in pool.imap_unordered(summary, range(count)):
            reached.update(states)
            gotos, failed = gotos + made, failed + bool(fouls)
            if fouls:
                print(f"seed {seed}: {', '.join(fouls)}", flush=True)
    print(f"{count} scenarios, {gotos} gotos, {failed} with a foul. Scenarios reaching each state: {dict(reached)}")
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
