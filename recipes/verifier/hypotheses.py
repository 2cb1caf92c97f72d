"""Fit the scorer of a command's rivals among a recogniser's hypotheses."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from integration.confidence.calibration import Calibrator, log_odds
from integration.confidence.rivals import Rival, rivals
from integration.confidence.verification import proposals
from integration.decoders import UNTUNED_DEFAULT, DecodingContext, decoder_named
from integration.decoders.candidates import softmax
from integration.evaluation.matching import frame_is_exact
from recipes.runner import Experiment
from recipes.runner.store import Store
from recipes.verifier.fitting import Case, Option, Settings, fit_scorer
from recipes.verifier.recordings import FLITE, RecognisedCase, recognised
from recipes.wordings.scope import NOW
from slu.verification.weights import Scorer, Usage, VerifierWeights, with_usage

_SETTINGS = Settings(6, 2e-3)
# A wrong action is worse than a refusal, so a wrong meaning weighs this many right ones.
_WRONG_WEIGHT = 2.0
# Engines mishear flite's voices far more than people's, which would excuse too much.
_FLITE_WEIGHT = 0.5
# Whatever its rivals, a meaning with less support from its own words is not accepted.
_LEAST_SUPPORT = 0.3


class Proposed(NamedTuple):
    """One meaning for one recording. `share` is the decoder's confidence in it."""

    engine: str
    domain: str
    kind: str
    recording: int
    must_refuse: bool
    is_right: bool
    share: float
    own: float
    rivals: Sequence[Rival]


def of_domain(weights: VerifierWeights, cache: Path, job: tuple[Experiment, str]) -> list[Proposed]:
    """Take a domain and an engine. `weights` has the scorers of wordings, fitted before."""
    return list(_proposed(recognised(*job, Store(cache)), job[1], weights))


def _proposed(
    cases: Iterable[RecognisedCase], engine: str, weights: VerifierWeights
) -> Iterator[Proposed]:
    decoder, model = decoder_named(UNTUNED_DEFAULT), None
    for number, (domain, kind, reference, evidence, trained) in enumerate(cases):
        model = model or replace(trained.text, weights=weights)
        decoding = DecodingContext(evidence, model, NOW)
        if not evidence.first_guess.words:
            continue
        for found in proposals(decoding, decoder.search(decoding, decoder.weights)):
            best, ranked = found.best, found.search.ranked
            shares = zip(ranked, softmax(score for _, score in ranked), strict=True)
            share = sum(share for (one, _), share in shares if one.meaning == best.meaning)
            is_right = frame_is_exact(reference, best.intent, best.concepts)
            yield Proposed(
                *(engine, domain, kind, number, reference.reject, is_right),
                Calibrator()({"raw": log_odds(share)}),
                *rivals(found.decoding, best, found.explained),
            )


def fit_hypotheses(proposed: Iterable[Proposed], usage: Mapping[str, Usage]) -> Scorer:
    """The verifier's probability is multiplied by the decoder's, and is fitted as such."""

    def credit(one: Proposed, support: float) -> float:
        return support if one.is_right else 1 - one.share * support

    cases = [
        Case(
            [
                Option(whole, [with_usage(word, usage) for word in words], credit(one, support))
                for _, support, _, (whole, words) in one.rivals
            ],
            credit(one, one.own),
            _weight(one),
        )
        for one in proposed
        if one.own >= _LEAST_SUPPORT
    ]
    return fit_scorer(cases, _SETTINGS)


def _weight(one: Proposed) -> float:
    return (1.0 if one.is_right else _WRONG_WEIGHT) * (_FLITE_WEIGHT if FLITE in one.kind else 1.0)
