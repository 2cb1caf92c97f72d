"""Benchmark subjects by name. Each module has `measure(conditions) -> Iterator[Line]`."""

SUBJECTS = {
    "training": "benchmarks.training",
}
