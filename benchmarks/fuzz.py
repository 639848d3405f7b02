"""Fuzz at length: python -m benchmarks.fuzz replies|files [SECONDS] [FIRST SEED]"""

import logging
import os
import random
import sys
import tempfile
import time
import traceback
import warnings

from tests import fuzzing


def main(what, seconds="600", first_seed="0"):
    logging.disable()
    warnings.simplefilter("error")  # numpy's would reach the user's screen
    samples, findings, seed, total = fuzzing.file_samples(), set(), int(first_seed), 0
    deadline = time.monotonic() + float(seconds)
    while time.monotonic() < deadline:
        dice = random.Random(seed)
        try:
            total += fuzzing.fuzz_replies(dice) if what == "replies" else fuzzing.fuzz_a_file(dice, samples)
        except Exception as error:
            place = [frame for frame in traceback.extract_tb(error.__traceback__) if "mountctl/" in frame.filename][-1]
            if (finding := f"{type(error).__name__} at {place.filename}:{place.lineno}") not in findings:
                findings.add(finding)
                print(f"seed {seed}: {finding}: {str(error)[:100]}", flush=True)
        seed += 1
    counted = "mutated replies" if what == "replies" else "accepted"
    print(f"{seed - int(first_seed)} tries, {total} {counted}, {len(findings)} kinds of foreign error")
    return bool(findings)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        sys.exit(main(*sys.argv[1:]))
