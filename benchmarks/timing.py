"""What the benchmarks share. Import it first: it holds BLAS to one thread."""

import os
import subprocess
import sys
import time

os.environ.update(dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1"))
UNITS = {"µs": 1e-6, "ms": 1e-3, "s": 1, "MB": 1, "×": 1, "": 1}


def seconds(function, repeats=5):
    """The shortest of several runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def cold(setup, statement, **environment):
    """Seconds for one statement in a new process, so that no cache helps, and that process's peak memory in
    MB."""
    code = (
        f"import resource, time\n{setup}\nstart = time.perf_counter()\n{statement}\n"
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)"
    )
    output = subprocess.check_output([sys.executable, "-c", code], env=os.environ | environment, text=True)
    return tuple(map(float, output.split()[-2:]))


def report(job, value, unit, target=None, remark="", at_least=False):
    value /= UNITS[unit]
    verdict = (
        ""
        if target is None
        else f"target {target:g} {unit}" + " MISSED" * (value < target if at_least else value > target)
    )
    print(f"{job:<58}{value:>9.3g} {unit:<3} {verdict:<24}{remark}", flush=True)
