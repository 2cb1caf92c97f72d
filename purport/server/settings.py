"""What the server is started with."""

from dataclasses import dataclass
from pathlib import Path

MEGABYTE = 1_000_000


@dataclass(frozen=True)
class Decoding:
    """How every worker decodes. Only the command line sets these, as some of them name paths."""

    model: Path
    lists: Path | None = None
    asr: str | None = None
    second_pass: str | None = None
    decoder: str | None = None
    threshold: float | None = None
    pause: float = 1.0


@dataclass(frozen=True)
class Limits:
    """`body` is in bytes, `connections` and `queue` are counts, and the rest are seconds."""

    body: int
    audio: float
    stream: float
    idle: float
    work: float
    grace: float
    connections: int
    queue: int


@dataclass(frozen=True)
class Settings:
    decoding: Decoding
    limits: Limits
    host: str
    port: int
    wyoming_port: int | None
    jobs: int
    languages: tuple[str, ...]
    log_requests: bool
