"""Fit the scorers of wordings against templates, with and without an encoder's features."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize_scalar

from recipes.verifier.fitting import Case, Option, Settings, fit_scorer
from recipes.verifier.material import Material
from recipes.verifier.sentences import ENCODER, OWN, Sentence
from recipes.wordings.corpora import is_related
from slu.encoder import open_encoder
from slu.verification.similarity import ENCODER_FEATURES
from slu.verification.templates import TEMPLATES
from slu.verification.weights import (
    Array,
    Features,
    Scorer,
    Usage,
    VerifierWeights,
    scorer_kind,
    shipped_weights,
    with_usage,
)

UsageWithout = Callable[[str], Mapping[str, Usage]]

_SETTINGS = Settings(8, 2e-3)
# The few model-labelled sentences have kinds that the corpora lack, so each weighs this many.
_OWN_WEIGHT = 10.0
# A wrong action is worse than a refusal. So the fitted log odds are lowered by this much, with no
# encoder and with one, which was chosen on the dev sentences of topics that were left out.
_CAUTION = {False: 1.8, True: 1.15}


def weights_without(material: Material, topic: str, has_encoder: bool) -> VerifierWeights:
    """Fit what a text sentence needs, on the sentences of other subjects than a topic's."""
    sentences = [one for one in material.sentences if not is_related(one.topic, one.intent, topic)]
    usage, shipped = material.usage([topic]), shipped_weights()
    scorers = {scorer_kind(TEMPLATES, has_encoder): fit_templates(sentences, usage, has_encoder)}
    return VerifierWeights({**shipped.scorers, **scorers}, usage(""), fit_rewording(sentences))


def fit_templates(sentences: Sequence[Sentence], usage: UsageWithout, has_encoder: bool) -> Scorer:
    def kept(features: Features) -> Features:
        return {n: v for n, v in features.items() if has_encoder or n not in ENCODER_FEATURES}

    cases = []
    for one in sentences:
        options = [
            Option(
                kept(comparison.whole),
                [kept(with_usage(word, usage(one.topic))) for word in comparison.words],
                float(is_right),
                [word.key for word in comparison.words],
            )
            for _, is_right, _, comparison in one.proposals
            if comparison
        ]
        has_right = any(option.credit for option in options)
        weight = _OWN_WEIGHT if one.topic == OWN else 1.0
        cases.append(Case(options, float(not has_right), weight))
    scorer = fit_scorer(cases, _SETTINGS, _bases(list(usage(""))))
    direct = scorer.whole.direct - _CAUTION[has_encoder] * np.equal(scorer.whole.inputs, "bias")
    return scorer._replace(whole=replace(scorer.whole, direct=direct))


def fit_rewording(sentences: Sequence[Sentence]) -> float:
    """Fit by how much a meaning's log probability falls with the cost of a harmless rewording.

    Labels disagree with some sentences that need no rewording, so that share is fitted too.
    """
    read = [
        (one.rewording, one.proposals[0].is_right) for one in sentences if one.rewording is not None
    ]
    costs, right = (np.array(column) for column in zip(*read, strict=True))
    agreeing = (right[costs <= 0].sum() + 1) / ((costs <= 0).sum() + 2)

    def loss(slope: float) -> float:
        holds = agreeing * np.exp(-slope * costs.clip(0))
        return -math.fsum(np.log(np.where(right, holds, 1 - holds)))

    return float(minimize_scalar(loss, bounds=(0, 1), method="bounded").x)


def _bases(words: Sequence[str]) -> dict[str, Array]:
    """Give a word's two keys, as added and as missing, its vector in two halves of one space."""
    encodings = open_encoder(ENCODER).encode([(word,) for word in words])
    bases = {}
    for word, vector in zip(words, (one.meaning for one in encodings), strict=True):
        bases[word], bases[f"-{word}"] = np.r_[vector, 0 * vector], np.r_[0 * vector, vector]
    return bases
