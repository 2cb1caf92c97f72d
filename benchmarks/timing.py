"""Time some work beside its peer."""

import gc
import statistics
import time
from collections.abc import Callable, Sequence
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
    first, second = in_turns([ours, peer], rounds, clock)
    return first, second


def in_turns(works: Sequence[Work], rounds: int, clock: Clock = cpu_seconds) -> list[float]:
    """Return the median seconds of each. They take turns, so a change of load falls on all."""
    turns: list[tuple[Work, list[float]]] = [(work, []) for work in works]
    for number in range(rounds):
        for work, seconds in turns[:: -1 if number % 2 else 1]:
            gc.collect()
            start = clock()
            work()
            seconds.append(clock() - start)
    return [statistics.median(seconds) for _, seconds in turns]
