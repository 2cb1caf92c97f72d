"""What is compared: the decoders, Sudoh's baselines, and `nbest` with parts left out."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import cache

from integration.decoders import Candidate, Decoder, DecodingContext, Search, Weights, decoder_named
from integration.decoders.candidates import Scored
from integration.decoders.features import FeatureTable
from slu.corpus.example import Concept
from slu.corpus.tags import OUTSIDE
from slu.model import TextModel

CASCADE, INTEGRATED = "cascade", "integrated"
_FIRST_GUESS = "n-gram, first guess"
_RESCORING, _OWN, _SCORES = "Macherey's features", "+ other features", "+ classifier's scores"
_ALONE = "classifier alone"

# Eq. 38-46 and the two of section VII. Without the last two, an intent or a graph would not count.
_MACHEREY = (
    *("lm", "word_lm", "class_lm", "acoustic", "words", "word_posterior", "word_confidence"),
    *("tagger", "concepts", "concept_lm", "filler_chains", "spelling_distance"),
    *("intent", "off_graph"),
)
_OF_THE_CLASSIFIER = ("slot_classifier", "value_classifier", "lattice_intent")
_OF_EDITS = ("dropped", "inferred")


@dataclass(frozen=True)
class System:
    """`against` names the system that differs from this one in one thing only.

    Those of one `family` share work. With `ngram` the word-to-concept model is the tagger. The
    confidences of a `calibrated` one are compared too, and not only its errors.
    """

    decoder: Decoder
    family: str
    against: str | None = CASCADE
    ngram: bool = False
    calibrated: bool = True

    def text(self, model: TextModel) -> TextModel:
        return replace(model, tagger=model.symbols, tagger_name="ngram") if self.ngram else model


def systems(model: TextModel) -> dict[str, System]:
    """They remember each decoding context that they search, so make them anew for each batch."""
    cascade, word_reject, nbest = map(decoder_named, (CASCADE, "word-reject", "nbest"))
    whole = cache(lambda decoding: nbest.search(decoding, nbest.weights))
    tagged = cache(lambda decoding: _unedited(decoding, whole(decoding)))
    full = replace(nbest, search=_reranking(whole))
    scores = _with_only(replace(nbest, search=_reranking(tagged)), {*nbest.tuned} - {*_OF_EDITS})
    own = _with_only(scores, {*scores.tuned} - {*_OF_THE_CLASSIFIER})
    rescoring = _with_only(replace(own, word_bonuses=False), _MACHEREY)
    found = {
        _FIRST_GUESS: System(cascade, "n-gram", None, ngram=True),
        "n-gram, word rejection": System(word_reject, "n-gram", _FIRST_GUESS, ngram=True),
        INTEGRATED: System(decoder_named(INTEGRATED), INTEGRATED, _FIRST_GUESS),
        CASCADE: System(cascade, CASCADE, None),
        "word-reject": System(word_reject, CASCADE),
        "joint": System(decoder_named("joint"), "joint"),
        _RESCORING: System(rescoring, "nbest", calibrated=False),
        _OWN: System(own, "nbest", _RESCORING, calibrated=False),
        _SCORES: System(scores, "nbest", _OWN, calibrated=False),
        "nbest": System(full, "nbest", _SCORES),
    }
    if model.schema.sets and not model.generated:
        alone = Decoder(_classified, {"odds": 0.0}, choices={"odds": (-1.0, -0.5, 0.0, 0.5, 1.0)})
        found[_ALONE] = System(alone, "nbest", "nbest", calibrated=False)
    return found


def _with_only(decoder: Decoder, features: Collection[str]) -> Decoder:
    weights = {name: weight for name, weight in decoder.weights.items() if name in features}
    return replace(decoder, weights=weights, tuned=tuple(weights))


def _reranking(
    searched: Callable[[DecodingContext], Search],
) -> Callable[[DecodingContext, Weights], Search]:
    def search(decoding: DecodingContext, weights: Weights) -> Search:
        found = searched(decoding)
        return found.table.search(weights) if found.table else found

    return search


def _unedited(decoding: DecodingContext, search: Search) -> Search:
    """Leave out the candidates in which the classifier added or dropped a concept."""
    if not search.table:
        return search
    kept = [
        one
        for one in search.table.candidates
        if one.reading or not (one.dropped or any(c.span is None for c in one.concepts))
    ]
    return FeatureTable(decoding, kept).search({})


def _classified(decoding: DecodingContext, weights: Weights) -> Search:
    """The concepts whose log odds pass a threshold, with no tagger (Henderson et al. 2012)."""
    path, odds = decoding.evidence.first_guess, decoding.concept_odds.values
    concepts = tuple(Concept(*item) for item, score in odds.items() if score > weights["odds"])
    tags, intent = (OUTSIDE,) * len(path.words), next(iter(decoding.lattice_intents))
    return Search([Scored(Candidate(path, tags, intent, concepts), 0.0)])
