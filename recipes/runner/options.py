"""What the user asks of a recipe."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from asr.engines import DEFAULT_ENGINE
from asr.formats.inputs import ReadOptions
from purport_base.errors import UsageError
from slu.corpus.options import TrainingOptions

Item = TypeVar("Item")

CACHE = "cache"


@dataclass(frozen=True)
class Options:
    """The options of `purport recipe`. Empty `decoders` and `conditions` mean the usual ones."""

    out: Path
    asr: str = DEFAULT_ENGINE
    second_pass: str | None = None
    tagger: str = "crf"
    training: TrainingOptions = field(default_factory=TrainingOptions)
    corpus: str | None = None
    systems: tuple[str, ...] = ()
    decoders: Sequence[str] = ()
    conditions: Sequence[str] = ()
    limit: int | None = None
    jobs: int = 1
    scheduler: str | None = None
    speak: bool = False
    locale: str | None = None
    domain: Path | None = None
    folds: int | None = None
    learning_curve: bool = False
    inputs: tuple[str, ...] = ()
    reading: ReadOptions = field(default_factory=ReadOptions)
    sizes: tuple[str, ...] = ()
    untuned: bool = False
    voices: tuple[str, ...] = ()
    noise: Path | None = None
    speak_limit: int | None = None

    def __post_init__(self) -> None:
        for name, least in (("limit", 1), ("jobs", 1), ("folds", 2), ("speak_limit", 1)):
            if (number := getattr(self, name)) is not None and number < least:
                flag = name.replace("_", "-")
                raise UsageError(f"--{flag} must be {least} or more, not {number}.")
        if (self.voices or self.noise or self.speak_limit) and not self.speak:
            raise UsageError("--voice, --noise and --speak-limit go with --speak. Add that.")
        if self.scheduler and self.jobs > 1:
            raise UsageError("--jobs and --scheduler both say where to work. Give one of them.")

    @property
    def cache(self) -> Path:
        """Absolute, since a cluster's workers have working directories of their own."""
        return self.out.absolute() / CACHE

    def sliced(self, items: Sequence[Item], limit: int | None = None) -> list[Item]:
        """Apply the limits at even steps, as many corpora are sorted by intent or by speaker."""
        count = min(len(items), self.limit or len(items), limit or len(items))
        return [items[index * len(items) // count] for index in range(count)]

    def chosen(self, conditions: Collection[str]) -> list[str]:
        """Return those of a recipe's conditions that are to run, in the recipe's order."""
        for name in self.conditions:
            if name not in conditions:
                known = ", ".join(f"'{known}'" for known in conditions)
                raise UsageError(f"there is no condition '{name}' here. Choose from {known}.")
        return [name for name in conditions if not self.conditions or name in self.conditions]
