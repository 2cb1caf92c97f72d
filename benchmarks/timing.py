"""Time some work beside its peer."""

import gc
import statistics
import time
from collections.abc import Callable
from contextlib import suppress

import psutil

Clock = Callable[[], float]
Work = Callable[[], object]

wall_seconds: Clock = time.perf_counter


def cpu_seconds() -> float:
    """Return the processor time of this process and its descendants, running or ended."""
    process = psutil.Process()
    own = process.cpu_times()
    total: float = time.process_time() + own.children_user + own.children_system
    for child in process.children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            total += sum(child.cpu_times()[:4])
    return total


def side_by_side(
    ours: Work, peer: Work, rounds: int = 3, clock: Clock = cpu_seconds
) -> tuple[float, float]:
    """Return the median seconds of each. They take turns, so a change of load falls on both."""
    turns: list[tuple[Work, list[float]]] = [(ours, []), (peer, [])]
    for number in range(rounds):
        for work, seconds in turns[:: -1 if number % 2 else 1]:
            gc.collect()
            start = clock()
            work()
            seconds.append(clock() - start)
    return statistics.median(turns[0][1]), statistics.median(turns[1][1])
