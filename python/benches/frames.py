"""Times `kmac.solve` on frames in memory against the command on their CSV files, and then Ctrl-C.

It needs the package in a release build, pandas, polars and pyarrow. DIRECTORY holds products.csv, customers.csv and
candidates.csv, and COMMAND is cargo's release binary.
"""

import argparse
import functools
import json
import os
import signal
import statistics
import subprocess
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import kmac
import pandas
import polars

ROLES = ("products", "customers", "candidates")
K = 10
# Ctrl-C comes at these shares of a run, which fall in reading, indexing and searching.
INTERRUPTS = (0.02, 0.1, 0.25, 0.5, 0.75)


def race(ways: dict[str, Callable[[], object]], rounds: int) -> dict[str, list[float]]:
    """The ways take turns, so that a change in the machine's speed meets them all."""
    seconds: dict[str, list[float]] = {name: [] for name in ways}
    answers = []
    for _ in range(rounds):
        for name, way in ways.items():
            began = time.perf_counter()
            answers.append(way())
            seconds[name].append(time.perf_counter() - began)
    if any(answer != answers[0] for answer in answers):
        raise SystemExit("the answers differ")
    return seconds


def seconds_to_stop(work: Callable[[], object], delay: float) -> float | None:
    """From a Ctrl-C after `delay` to its exception, unless the work is over before."""
    timer = threading.Timer(delay, os.kill, (os.getpid(), signal.SIGINT))
    began = time.perf_counter()
    try:
        timer.start()
        work()
        timer.cancel()
    except KeyboardInterrupt:
        return time.perf_counter() - began - delay
    return None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("directory", type=Path)
    parser.add_argument("command", type=Path)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--rounds", type=int, default=11)
    args = parser.parse_args()
    paths = [args.directory / f"{role}.csv" for role in ROLES]
    flags = [f"--{role}={path}" for role, path in zip(ROLES, paths, strict=True)]
    command = [args.command, "solve", f"-k{K}", f"--threads={args.threads}", "--format=json", *flags]

    def solve(tables: list[Any]) -> object:
        products, customers, candidates = tables
        return kmac.solve(products, customers, candidates, K, threads=args.threads, progress=False).to_dict()

    ways: dict[str, Callable[[], object]] = {
        "command": lambda: json.loads(subprocess.run(command, capture_output=True, check=True).stdout),
        "paths": functools.partial(solve, paths),
        "pandas": functools.partial(solve, [pandas.read_csv(path) for path in paths]),
        "polars": functools.partial(solve, [polars.read_csv(path) for path in paths]),
    }
    medians = {name: statistics.median(seconds) for name, seconds in race(ways, args.rounds).items()}
    for name, median in medians.items():
        print(f"{name:8}{median:8.3f} s{median / medians['command']:6.2f} of the command's time")
    stops = [seconds_to_stop(ways[name], share * medians[name]) for name in ("paths", "pandas") for share in INTERRUPTS]
    print(f"Ctrl-C takes at most {max(filter(None, stops)):.3f} s")


if __name__ == "__main__":
    main()
