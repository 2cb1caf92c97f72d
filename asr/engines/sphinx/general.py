"""PocketSphinx's own trigram, to put back the scores that its lattices lack."""

import math
from typing import Any

from asr.engines.sphinx.worker import Options, decoder_with
from asr.lattice import Lattice, rescore
from purport_base.backoff import SENTENCE_START, NGram


def rescored(options: Options, lattice: Lattice) -> Lattice:
    """Runs in the engine's process, which has the model loaded."""
    return rescore(lattice, _GeneralModel(decoder_with(options)))


class _GeneralModel:
    start: NGram = (SENTENCE_START,)

    def __init__(self, decoder: Any) -> None:
        self._model = decoder.get_lm()
        self._unit = math.log(decoder.config["logbase"])

    def step(self, history: NGram, word: str) -> tuple[float, NGram]:
        return self._unit * self._model.prob([word, *reversed(history)]), (*history, word)[-2:]
