"""The `understand` command over many inputs: two jobs, more files and a longer archive."""

from collections.abc import Iterator
from pathlib import Path

import purport
from asr.formats import lattice_writer
from benchmarks import command
from benchmarks.conditions import Conditions
from benchmarks.corpora import coffee_model, coffee_recordings
from benchmarks.lines import Line, tenfold
from benchmarks.timing import Work, side_by_side, wall_seconds
from purport_base.errors import EngineError

_FILES = 100
_LATTICES = 50
_FLAT = 1.1


def measure(conditions: Conditions) -> Iterator[Line]:
    model = coffee_model(conditions)
    files = coffee_recordings(conditions, conditions.size(_FILES, 2))
    printed = set()

    def understand(inputs: list[Path], jobs: int = 1) -> str:
        return command.output("understand", *inputs, "--model", model, "--json", "--jobs", jobs)

    seconds = side_by_side(
        lambda: printed.add(understand(files, jobs=2)),
        lambda: printed.add(understand(files)),
        rounds=1,
        clock=wall_seconds,
    )
    if len(printed) > 1:
        raise EngineError("--jobs 2 and --jobs 1 gave different results.")
    two, one = (len(files) / spent for spent in seconds)
    yield Line("`--jobs 2`", "`--jobs 1`", two, one, "files/s", at_least=1.7)

    few = files[::10]
    seconds = side_by_side(lambda: understand(files), lambda: understand(few), rounds=1)
    yield tenfold("the files", f"{len(few)} recordings", seconds)
    yield from _archive_lines(conditions, model, few)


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
