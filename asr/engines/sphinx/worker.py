"""The calls into PocketSphinx. They run in a child process, so that a crash costs one recording.

This module loads nothing else, as every start of the engine waits for it.
"""

import itertools
import math
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from purport_base.errors import EngineError

# A decoder's options that differ from PocketSphinx's own, as (name, value).
Options = tuple[tuple[str, str], ...]
# The pronunciations of one word.
Variants = Sequence[str]

# PocketSphinx keeps its scores divided by this.
_SCORE_SHIFT = 1024
_WARM_UP_BYTES = 9600
_NO_PRUNING = {"beam": 0.0, "pbeam": 0.0, "wbeam": 0.0, "maxhmmpf": -1}

_following: dict[int, tuple[Options, Any]] = {}
_idle: defaultdict[Options, list[Any]] = defaultdict(list)


def decode(options: Options, pcm: bytes) -> str | None:
    """Return the lattice of a whole utterance in HTK's format, or None if nothing was heard."""
    decoder = decoder_with(options)
    try:
        # The first frames' scores depend on the frames that were scored last, whatever the file.
        _hear_whole(decoder, pcm[:_WARM_UP_BYTES], search=True)
        _hear_whole(decoder, pcm, search=True)
        decoder.get_prob()  # this computes the link posteriors
        lattice = decoder.get_lattice() if decoder.hyp() else None
    except RuntimeError:
        decoder_with.cache_clear()  # it may have stopped within an utterance
        raise
    if lattice is None:
        return None
    with tempfile.TemporaryDirectory() as folder:
        lattice.write_htk(str(path := Path(folder, "lattice.slf")))
        return path.read_text(encoding="utf-8")


def dictionary_text(words: Iterable[Variants]) -> str:
    """Return a dictionary file whose words are numbers, from 0."""
    return "".join(
        f"{number}{f'({variant})' if variant > 1 else ''} {phones}\n"
        for number, variants in enumerate(words)
        for variant, phones in enumerate(variants, 1)
    )


def align(options: Options, pcm: bytes, strings: Sequence[Sequence[Variants]]) -> list[float]:
    """Return the acoustic cost of each word string, or infinity where the sound is too short.

    A frame's scores count from the best state that was evaluated there. So each string is sought
    in one unpruned grammar of them all, of which only the final state changes.
    """
    states, finals = itertools.count(1), []
    transitions = []
    for string in strings:
        path = [0, *itertools.islice(states, len(string))]
        transitions += [(a, b, 1.0, str(b - 1)) for a, b in itertools.pairwise(path)]
        finals.append(path[-1])
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "dict")).write_text(dictionary_text(itertools.chain(*strings)))
        settings = {"lm": None, "dict": str(file), "bestpath": False, "lw": 1.0, "wip": 1.0}
        decoder = _start(options, **settings, **_NO_PRUNING)
    costs = []
    for final in finals:
        decoder.add_fsg("strings", decoder.create_fsg("strings", 0, final, transitions))
        decoder.activate_search("strings")
        _hear_whole(decoder, pcm, search=True)
        best = decoder.hyp()
        costs.append(-_SCORE_SHIFT * math.log(best.score) if best else math.inf)
    return costs


def follow(options: Options, key: int, pcm: bytes, afresh: bool) -> list[str]:
    """Add samples to the live search `key`, and return its best words so far."""
    if afresh or key not in _following:
        release(key)
        idle = _idle[options]
        decoder = idle.pop() if idle else _start(options, fwdflat=False, bestpath=False)
        # A live search starts from a fixed cepstral mean. That of the first samples is nearer.
        _hear_whole(decoder, pcm, search=False)
        decoder.set_cmn(decoder.get_cmn())
        decoder.start_utt()
        _following[key] = options, decoder
    _, decoder = _following[key]
    decoder.process_raw(pcm)
    return list(best.hypstr.split()) if (best := decoder.hyp()) else []


def release(key: int) -> None:
    if key in _following:
        options, decoder = _following.pop(key)
        decoder.end_utt()
        _idle[options].append(decoder)


@cache
def decoder_with(options: Options) -> Any:
    return _start(options)


def _start(options: Options, **settings: object) -> Any:
    from pocketsphinx import Decoder

    try:
        return Decoder(loglevel="FATAL", **dict(options), **settings)
    except RuntimeError:
        raise EngineError(
            "PocketSphinx cannot load the language model. Check that it has <s> and </s>."
        ) from None


def _hear_whole(decoder: Any, pcm: bytes, search: bool) -> None:
    decoder.reinit_feat()  # forget the noise and the means of the last recording
    decoder.start_utt()
    decoder.process_raw(pcm, no_search=not search, full_utt=True)
    decoder.end_utt()
