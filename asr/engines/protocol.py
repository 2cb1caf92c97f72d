"""What every recogniser offers."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple, Protocol

from purport_base.backoff import BackoffModel, NGram

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from asr.audio import Audio
    from asr.lattice import Lattice


class Wording(NamedTuple):
    """A sentence as the language model knows it, and the cost of what was said in its place."""

    words: NGram
    cost: float = 0.0


@dataclass(frozen=True)
class DomainLanguage:
    """A language model for the first pass.

    Its symbols may be more than words: `spoken` gives the word that a symbol sounds like.
    `pronunciations` adds phone strings, for the engines that take them. `unspoken` has the words
    that are only ever written, and that no engine need hear.

    The rest is for an engine with an open vocabulary. `code` is the language, such as `pt_BR`.
    `read` turns written text into the model's words. `names` are the phrases that the slots list,
    and `value_words` those that numbers, dates and spelled words are made of. With `open_slots`,
    templates have room for words that the model lacks, and a model `from_corpus` must expect them
    anywhere. `nearest` returns those of some word strings that are sentences of the domain, and
    the sentences that are most like the first few. `fillers` are the phrases that may be added to
    any sentence. `turning_words` open one that is no command, as "don't" and "why" do, and
    `opposites` gives those of a word.
    """

    model: BackoffModel
    spoken: Callable[[str], str] = str
    pronunciations: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    unspoken: frozenset[str] = frozenset()
    code: str | None = None
    read: Callable[[str], NGram] | None = None
    names: Iterable[NGram] = ()
    value_words: frozenset[str] = frozenset()
    open_slots: bool = False
    from_corpus: bool = False
    nearest: Callable[[Sequence[NGram]], Mapping[NGram, Wording]] | None = None
    fillers: tuple[NGram, ...] = ()
    turning_words: frozenset[str] = frozenset()
    opposites: Mapping[str, Sequence[str]] = field(default_factory=dict)


@dataclass(frozen=True)
class Recognition:
    """The outcome of one decode. The N-best list and word confidences follow from the lattice.

    `open` is what was heard with no domain forced on it, where the engine had one. Its costs
    compare among its own paths only, and its `lm` holds whatever part the domain had in them.
    `mismatch` is twice the share of that speech that is foreign to the domain, so the two are even
    at 1. `voiced` and `contrast` are as in `asr.audio.speech.Speech`. `cut_off` says that the
    recording starts or ends in mid-speech, so that a part of the utterance is missing.
    """

    lattice: "Lattice"
    mismatch: float | None = None
    voiced: "NDArray[np.float32] | None" = None
    open: "Lattice | None" = None
    cut_off: bool = False
    contrast: float | None = None


class Engine(Protocol):
    """A recogniser. It decodes one recording at a time, and keeps nothing from one to the next."""

    @property
    def unknown_words(self) -> tuple[str, ...]:
        """The domain's words that this engine cannot hear."""

    @property
    def guessed(self) -> Mapping[str, tuple[str, ...]]:
        """The pronunciations that the engine guessed for words that its dictionary lacks."""

    @property
    def decodes_with_domain(self) -> bool:
        """Whether the domain model is in the first pass, and not only applied afterwards."""

    @property
    def rate(self) -> int:
        """The sample rate of its acoustic model, in hertz."""

    def recognise(self, audio: "Audio") -> Recognition: ...

    def follow(self, key: int, pcm: bytes, opening: "Audio | None") -> tuple[str, ...]:
        """Add 16-bit samples at `rate` to the live search `key`. Return its best words so far.

        `opening`, the same sound as it was recorded, starts the search afresh.
        """

    def release(self, key: int) -> None:
        """End a live search."""

    def close(self) -> None: ...
