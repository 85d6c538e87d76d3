"""Runs trials of consecutive seeds, several at a time."""

import math
import queue
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

from stress.trial import Bench
from stress.twins import TWINS_PER_MODEL

_MOST_SKIPPED_IN_A_ROW = 50


class NoProgress(Exception):
    """No model gets a reference, so the run would never end."""


def run_seed(seed, settings):
    with closing(Bench(settings)) as bench:
        yield bench.run(seed)


def run_campaign(first_seed, twins, settings, jobs=1):
    """Yields trials in the order of their seeds, until that many twins have been solved."""
    seed, skipped_in_a_row = first_seed, 0
    with _parallel_runner(settings, jobs) as run_all:
        while twins > 0:
            seeds = range(seed, seed + math.ceil(twins / TWINS_PER_MODEL))
            for trial in run_all(seeds):
                yield trial
                twins -= len(trial.twins)
                skipped_in_a_row = skipped_in_a_row + 1 if trial.skipped else 0
                if skipped_in_a_row == _MOST_SKIPPED_IN_A_ROW:
                    raise NoProgress(f"{skipped_in_a_row} models in a row were skipped: {trial.skipped}")
            seed = seeds.stop


@contextmanager
def _parallel_runner(settings, jobs):
    benches, idle = [Bench(settings) for _ in range(jobs)], queue.SimpleQueue()
    for bench in benches:
        idle.put(bench)

    def run(seed):
        bench = idle.get()
        try:
            return bench.run(seed)
        finally:
            idle.put(bench)

    threads = ThreadPoolExecutor(jobs)
    try:
        yield lambda seeds: threads.map(run, seeds)
    finally:
        threads.shutdown(cancel_futures=True)
        for bench in benches:
            bench.close()
