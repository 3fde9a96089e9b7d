"""Refines each method of each peer until it is accurate enough. Prints one JSON record a run."""

import json
import sys
import time

import with_fipy
import with_py_pde
from problems import PROBLEMS
from timing import best_time

PEERS = {"FiPy": with_fipy.METHODS, "py-pde": with_py_pde.METHODS}


def refine(prepare, name, goal, rules):
    cells = goal["cells"]
    while True:
        start = time.perf_counter()
        run = prepare(name, cells)
        error = PROBLEMS[name].error(run())  # This first run also compiles.
        first = time.perf_counter() - start
        seconds, _ = best_time(run, rules)
        yield {"cells": cells, "error": error, "seconds": seconds, "leftOut": first - seconds}
        limits = zip(goal["targets"], rules["longestRuns"])
        if not any(error > target and seconds < longest for target, longest in limits):
            return
        cells *= 2


goals, rules = map(json.loads, sys.argv[1:])
for solver, methods in PEERS.items():
    for name, goal in goals.items():
        for method, prepare in methods[name].items():
            for point in refine(prepare, name, goal, rules):
                record = {"problem": name, "solver": solver, "method": method, **point}
                print(json.dumps(record), flush=True)
