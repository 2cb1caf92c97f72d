"""Run PocketSphinx's searches on a recording, with the files that they need."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from asr.audio import Audio
from asr.audio.speech import Speech
from asr.engines.scratch import Scratch
from asr.engines.sphinx import worker
from asr.engines.sphinx.adaptation import Adaptation
from asr.engines.sphinx.lattice import acoustic_lattice
from asr.engines.sphinx.lexicon import Pronunciations
from asr.lattice import Lattice, Seconds
from purport_base.arpa import arpa_text
from purport_base.backoff import BackoffModel
from purport_base.errors import EngineError
from purport_base.isolation import ChildProcess

LM_WEIGHT = 9.5
# A lattice has one final node. If that is silence, it starts where the best path's speech ends,
# and every path that hears a later word is lost. As a weak fricative it holds the last frames only.
_SILENCES = "<s> SIL\n</s> TH\n<sil> SIL\n[NOISE] +NSN+\n"
_ANY_SPEECH = "[SPEECH] +SPN+\n"
_LINKS_PER_SECOND = 300


@dataclass(frozen=True)
class Search:
    """A decoder's options. Symbols go by number, as PocketSphinx gives meaning to brackets and to
    case. With no `symbols`, it is the search of the general model."""

    options: worker.Options = ()
    symbols: Sequence[str] = ()

    def symbol(self, alias: str) -> str:
        return self.symbols[int(alias)] if self.symbols else alias


@dataclass(frozen=True)
class Sound:
    """The speech of a recording, with the options that fit the acoustic model to it."""

    speech: Speech
    adaptation: worker.Options

    @cached_property
    def padded(self) -> tuple[Audio, Seconds]:
        return self.speech.padded()

    @cached_property
    def pcm(self) -> bytes:
        return self.padded[0].to_pcm16()

    def allowance(self, per_second: int) -> int:
        return round(per_second * max(self.speech.audio.duration, 4.0))


class Searcher:
    """Owns the child process and its folder."""

    def __init__(self) -> None:
        self._folder = Scratch("purport-sphinx-")
        self.process = ChildProcess("PocketSphinx failed. Check the recording.", self._folder.path)
        self._lock = threading.Lock()
        self._transforms: dict[Adaptation, worker.Options] = {Adaptation(): ()}
        self._written = 0

    def search(self, model: BackoffModel, phones: Pronunciations, skips_speech: bool) -> Search:
        """With `skips_speech`, sounds of a voice may be passed over as noise."""
        aliases = {symbol: str(number) for number, symbol in enumerate(phones)}
        contents = {
            "lm": arpa_text(model.renamed(aliases, order=3)),
            "dict": worker.dictionary_text(phones.values()),
            "fdict": _SILENCES + skips_speech * _ANY_SPEECH,
        }
        with self._lock:
            return Search(tuple((k, self._write(v)) for k, v in contents.items()), list(phones))

    def transform(self, fit: Adaptation) -> worker.Options:
        with self._lock:  # streams in several threads come here
            if fit not in self._transforms:
                self._transforms[fit] = (("mllr", self._write(fit.mllr())),)
            return self._transforms[fit]

    def lattice(self, search: Search, sound: Sound) -> Lattice | None:
        """Return a lattice of acoustic costs, or None if nothing was heard."""
        text = self.process.call(worker.decode, search.options + sound.adaptation, sound.pcm)
        if text is None:
            return None
        audio, offset = sound.padded
        span, links = (offset, offset + audio.duration), sound.allowance(_LINKS_PER_SECOND)
        return acoustic_lattice(text, *span, LM_WEIGHT, links, search.symbol)

    def costs(self, strings: Sequence[Sequence[worker.Variants]], sound: Sound) -> list[float]:
        """Return the acoustic costs of a few word strings, on one scale."""
        return self.process.call(
            worker.align, self._silences + sound.adaptation, sound.pcm, strings
        )

    def close(self) -> None:
        self.process.close()
        self._folder.remove()

    @cached_property
    def _silences(self) -> worker.Options:
        with self._lock:
            return (("fdict", self._write(_SILENCES)),)

    def _write(self, text: str) -> str:
        self._written += 1
        path = self._folder.path / str(self._written)
        try:
            path.write_text(text, encoding="ascii")
        except OSError as error:
            raise EngineError(
                f"{path}: cannot be written ({error.strerror}). Free some space, or set TMPDIR."
            ) from None
        return str(path)
