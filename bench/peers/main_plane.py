"""Runs each peer in the plane, on meshes on both sides of the target. Prints one JSON record a run."""

import json
import sys
import time

from plane import with_fipy, with_py_pde
from plane.problems import PROBLEMS
from timing import best_time

rules = json.loads(sys.argv[1])
for solver, peer in {"FiPy": with_fipy, "py-pde": with_py_pde}.items():
    for name, (method, prepare, meshes) in peer.METHODS.items():
        for cells in meshes:
            start = time.perf_counter()
            run = prepare(name, cells)
            left_out = time.perf_counter() - start
            seconds, values = best_time(run, rules)
            record = {"problem": name, "solver": solver, "method": method, "cells": cells}
            record.update(error=PROBLEMS[name].error(values), seconds=seconds, leftOut=left_out)
            print(json.dumps(record), flush=True)
