import time


def best_of(runs, *jobs):
    """The shortest time of each job, taking them in turn so that all meet the same load."""
    times = [[] for _ in jobs]
    for _ in range(runs):
        for job, taken in zip(jobs, times, strict=True):
            start = time.perf_counter()
            job()
            taken.append(time.perf_counter() - start)
    return [min(taken) for taken in times]


def peak_memory_mb(*command):
    """Of a command, run under a small parent of its own so that nothing else is counted."""
    import subprocess
    import sys

    probe = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL, "
        "stderr=subprocess.DEVNULL); print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)"
    )
    return float(subprocess.check_output([sys.executable, "-c", probe, *map(str, command)]))
