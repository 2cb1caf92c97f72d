"""What the server is started with."""

from dataclasses import dataclass
from pathlib import Path

from purport.options import DecodingOptions

MEGABYTE = 1_000_000


@dataclass(frozen=True)
class ServedModel:
    """How every worker decodes. Only the command line sets these, as some of them name paths."""

    model: Path
    lists: Path | None
    options: DecodingOptions
    pause: float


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
    served: ServedModel
    limits: Limits
    host: str
    port: int
    wyoming_port: int | None
    jobs: int
    languages: tuple[str, ...]
    log_requests: bool
