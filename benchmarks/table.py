"""Benchmark subjects by name. Each module has `measure(conditions) -> Iterator[Line]`."""

SUBJECTS = {
    "audio": "benchmarks.audio",
    "graph": "benchmarks.graph",
    "whisper": "benchmarks.whisper",
    "lists": "benchmarks.lists",
    "tagging": "benchmarks.tagging",
    "training": "benchmarks.training",
    "encoder": "benchmarks.encoder",
    "batches": "benchmarks.batches",
    "lattices": "benchmarks.lattices",
    "server": "benchmarks.server",
}
