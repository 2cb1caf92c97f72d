"""The `understand` command over many inputs: two jobs, more files and a longer archive."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import purport
from asr.formats import lattice_writer
from benchmarks import command
from benchmarks.conditions import Conditions
from benchmarks.corpora import coffee_model, coffee_recordings
from benchmarks.lines import Line, tenfold
from benchmarks.timing import Work, side_by_side, wall_seconds
from purport_base.errors import EngineError

_FILES_FOR_JOBS = 200
_FILES = 10
_LATTICES = 50
_FLAT = 1.1


def measure(conditions: Conditions) -> Iterator[Line]:
    model = coffee_model(conditions)
    files = coffee_recordings(conditions, conditions.size(_FILES_FOR_JOBS, 2))
    yield from _jobs_lines(model, files)
    many = files[: conditions.size(10 * _FILES, 2)]
    few = many[::10]
    seconds = side_by_side(partial(_understand, model, many), partial(_understand, model, few), 1)
    yield tenfold("the files", f"{len(few)} recordings", seconds)
    yield from _archive_lines(conditions, model, few)


def _understand(model: Path, files: list[Path], jobs: int = 1) -> str:
    return command.output("understand", *files, "--model", model, "--json", "--jobs", jobs)


def _jobs_lines(model: Path, files: list[Path]) -> Iterator[Line]:
    """Two separate commands share nothing, so they show what the machine's second core can give."""

    def in_halves() -> str:
        halves = files[: len(files) // 2], files[len(files) // 2 :]
        with ThreadPoolExecutor(2) as threads:
            return "".join(threads.map(partial(_understand, model), halves))

    printed, rates = set(), []
    runs: list[Work] = [partial(_understand, model, files, jobs) for jobs in (2, 1)]
    for run in (*runs, in_halves):
        start = wall_seconds()
        printed.add(run())
        rates.append(len(files) / (wall_seconds() - start))
    if len(printed) > 1:
        raise EngineError("the results depend on how the files are shared out.")
    two, one, apart = rates
    yield Line("`--jobs 2`", "`--jobs 1`", two, one, "files/s", at_least=1.7)
    yield Line("Two commands at once, half the files each", "`--jobs 1`", apart, one, "files/s")


def _archive_lines(conditions: Conditions, model: Path, files: list[Path]) -> Iterator[Line]:
    with purport.load(model) as loaded:
        lattices = [loaded.transcribe(file).lattice for file in files]
    count, peaks = conditions.size(_LATTICES, 1), {}

    def reading(size: int) -> Work:
        archive = conditions.scratch / f"{size}.ark"
        with lattice_writer(archive) as write:
            for number in range(size):
                write(str(number), lattices[number % len(lattices)])

        def understand() -> None:
            peaks[size] = command.peak_megabytes("understand", archive, "--model", model, "--json")

        return understand

    beside = f"{count} lattices"
    yield tenfold("the archive", beside, side_by_side(reading(10 * count), reading(count), 1))
    work = "Ten times the archive: peak memory"
    yield Line(work, beside, peaks[10 * count], peaks[count], "MB", at_most=_FLAT)
