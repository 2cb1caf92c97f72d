"""The systems of the comparison, each tuned on dev with one tagger."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from asr.lattice import Lattice, best_path, oracle_path
from integration.decoders import Candidate, Weights, decoder_named
from integration.decoders.symbol_lattice import weighted_words
from integration.evaluation import concept_errors
from integration.tuning.weights import fit_weights
from recipes.decoding.rescoring import Shortlist, fit_scores, tagged
from slu.text.tokens import Words

CASCADE, FIRST_GUESS = "cascade", "first guess"
_GENERAL_CASCADE = "cascade, general trigram"

_RECOGNISER = {"acoustic": 1.0, "lm": 1.0, "words": 0.0}
_GENERAL = {"acoustic": 1.0, "general_lm": 1.0, "words": 0.0}
_CONDITIONAL = {"tagger": 1.0}
_JOINT = {"word_to_concept": 0.5, "class_lm": 0.0}
_REMEDIES = {
    "conditional score": _RECOGNISER | _CONDITIONAL,
    "temperature": _RECOGNISER | {"tempered": 1.0},
    "joint score": _RECOGNISER | {"lm": 0.5} | _JOINT,
}
_WITH_GENERAL = {
    "conditional score, general trigram": _GENERAL | _CONDITIONAL,
    "joint score, general trigram": _GENERAL | {"general_lm": 0.5} | _JOINT,
}


@dataclass(frozen=True)
class System:
    """`baseline` names the system, with the same tagger, that this one is measured against."""

    name: str
    choose: Callable[[Shortlist], Candidate]
    weights: Weights = field(default_factory=dict)
    baseline: str = CASCADE


def decoders(dev: Sequence[Shortlist], names: Sequence[str]) -> Iterator[System]:
    """Yield the cascade with the recogniser's weights tuned, and then the named decoders."""
    weights = fit_scores(dev, _RECOGNISER)
    yield System(CASCADE, partial(_cascade, weights), weights)
    for name in names:
        # Like the cascade, all take the intent from the words.
        decoder = replace(decoder_named(name), choices={})
        pairs = [(one.decoding, one.reference) for one in dev]
        weights, searches = fit_weights(decoder, pairs, "concepts")
        known = {one: found.ranked[0].candidate for one, found in zip(dev, searches, strict=True)}
        yield System(name, partial(_decoded, name, weights, known), weights)


def bounds() -> Iterator[System]:
    yield System(FIRST_GUESS, lambda one: one.candidates[0])
    yield System("oracle of the list", _fewest_concept_errors)
    yield System("oracle of the lattice", _fewest_word_errors)
    yield System("transcript", lambda one: _tagged_words(one, one.reference.words or ()))


def remedies(dev: Sequence[Shortlist]) -> Iterator[System]:
    """Yield other scores for the same strings, also for a recogniser that lacks the domain."""

    def rescored(name: str, start: Weights, baseline: str, bonuses: bool = False) -> System:
        weights = fit_scores(dev, start, bonuses)
        return System(name, lambda one: one.best(weights), weights, baseline)

    for name, start in _REMEDIES.items():
        yield rescored(name, start, CASCADE)
    yield rescored("trained on recognised text", _RECOGNISER | _CONDITIONAL, CASCADE, bonuses=True)
    for name, start in {_GENERAL_CASCADE: _GENERAL, **_WITH_GENERAL}.items():
        yield rescored(name, start, _GENERAL_CASCADE)


def _cascade(weights: Weights, one: Shortlist) -> Candidate:
    return _tagged_words(
        one, best_path(weighted_words(one.decoding.evidence.strings, weights)).words
    )


def _decoded(
    name: str, weights: Weights, known: Mapping[Shortlist, Candidate], one: Shortlist
) -> Candidate:
    return known.get(one) or decoder_named(name).search(one.decoding, weights).ranked[0].candidate


def _fewest_concept_errors(one: Shortlist) -> Candidate:
    wanted = one.reference.concepts
    return min(one.candidates, key=lambda found: concept_errors(wanted, found.concepts).errors)


def _fewest_word_errors(one: Shortlist) -> Candidate:
    closest = oracle_path(one.decoding.evidence.strings, one.reference.words or ())
    return _tagged_words(one, closest.words)


def _tagged_words(one: Shortlist, words: Words) -> Candidate:
    return tagged(one.decoding, best_path(Lattice.from_words(words)))
