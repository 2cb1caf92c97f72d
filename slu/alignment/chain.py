"""Train the alignment models in order, each from the one before (Macherey 2009, section VII-D)."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from slu.alignment.bitext import Bitext, Floats, Links, Pair
from slu.alignment.fertility import FertilityModel, Model3, Model4, Model5
from slu.alignment.markov import Hmm, Model1

ITERATIONS = {"model1": 4, "hmm": 4, "model3": 2, "model4": 2, "model5": 2}

_FERTILITY_MODELS: dict[str, type[FertilityModel]] = {
    "model3": Model3,
    "model4": Model4,
    "model5": Model5,
}


class Alignment(NamedTuple):
    """The i of each word j, and log p(f_j | e_i) by (j, i)."""

    links: list[int]
    lexical: Floats


def viterbi_alignments(
    pairs: Sequence[Pair], last: str, start: Mapping[Pair, Links] | None
) -> dict[Pair, Alignment]:
    """Train the chain as far as the model `last`, and align every pair with that.

    Without the links of a `start`, the lexicon starts flat.
    """
    bitext = Bitext(pairs)
    if start is not None:
        bitext.start_from(start)
    model: Model1 | Hmm | FertilityModel = Model1(bitext)
    for name, iterations in ITERATIONS.items():
        if name == "hmm":
            model = Hmm(bitext)
        elif name in _FERTILITY_MODELS:
            model = _FERTILITY_MODELS[name](bitext, model.best)
        for _ in range(iterations):
            model.iterate()
        if name == last:
            break
    return {
        pair: Alignment(links.tolist(), bitext.lexicon.logs[cells])
        for batch in bitext.batches
        for pair, links, cells in zip(batch.pairs, model.best(batch), batch.cells, strict=True)
    }
