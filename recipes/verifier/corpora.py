"""Fit the scorers of wordings against a corpus's examples."""

import random
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from asr.lattice import Lattice
from integration.decoders import UNTUNED_DEFAULT, DecodingContext, decoder_named
from integration.decoders.candidates import softmax
from integration.model.training import train_model
from integration.recognition.evidence import Evidence
from recipes.verifier.fitting import Case, Option, Settings, fit_scorer
from recipes.verifier.sentences import ENCODER
from recipes.wordings.corpora import TEST, Request, Topics
from slu.corpus.dataset import Dataset
from slu.corpus.example import Concept, Example, leaves
from slu.corpus.options import TrainingOptions
from slu.verification.examples import ExampleVerifier
from slu.verification.weights import Comparison, Scorer, Usage, with_usage

_SETTINGS = Settings(4, 1e-3)
# Of what people say to a model, this much is taken to be on other subjects, and this much on its
# own subject with an intent that it lacks.
_SHARES = {"in scope": 0.9, "unrelated": 0.08, "near": 0.02}
_TRIED = {"in scope": 120, "unrelated": 60, "near": 40}
_INTENTS_KEPT = 0.75
# The examples of each intent, for a model of one topic, and for one of a whole corpus.
_TOPIC_SIZES, _CORPUS_SIZES = (2, 5, 10, 25), (10, 60)


class Draw(NamedTuple):
    """A model to train: on the topics whose names begin with `subject`."""

    subject: str
    size: int
    has_encoder: bool


class Tried(NamedTuple):
    """`confidence` is the classifier's in its intent. The second comparison is as in format 3."""

    draw: Draw
    kind: str
    is_right: bool
    confidence: float
    is_vetoed: bool
    comparisons: tuple[Comparison, Comparison]


def draws(topics: Topics) -> Iterator[Draw]:
    several = [name for name, of in topics.items() if len({one.intent for one in of}) > 3]
    for has_encoder in (False, True):
        for number, topic in enumerate(several):
            yield Draw(topic, _TOPIC_SIZES[number % len(_TOPIC_SIZES)], has_encoder)
        for corpus in sorted({topic.partition("/")[0] for topic in topics}):
            yield from (Draw(corpus, size, has_encoder) for size in _CORPUS_SIZES)


def of_draw(draw: Draw, topics: Topics) -> list[Tried]:
    training, tests = _split(draw, topics)
    options = TrainingOptions(encoder=ENCODER if draw.has_encoder else None)
    model = train_model(Dataset(tuple(map(_example, training))), "ngram", options=options).text
    verifiers = model.example_verifier, ExampleVerifier({}, model.knows, model.word_classes)
    decoder, found = decoder_named(UNTUNED_DEFAULT), []
    for kind, request in ((kind, request) for kind, of in tests.items() for request in of):
        words = request.words
        decoding = DecodingContext(Evidence(Lattice.from_words(words)), model)
        ranked = decoder.search(decoding, decoder.weights).ranked
        best, shares = ranked[0].candidate, softmax(score for _, score in ranked)
        same = (s for (one, _), s in zip(ranked, shares, strict=True) if one.intent == best.intent)
        values = [word for _, leaf in leaves(best.concepts) for word in leaf.text.split()]
        scope = model.scope_features(words)
        new, old = (verifier.checked(words, best.intent, values, scope) for verifier in verifiers)
        is_vetoed = new.opposites or model.unshown_negations(words, best.intent, best.concepts)
        is_right, both = best.intent == request.intent, (new.comparison, old.comparison)
        found.append(Tried(draw, kind, is_right, sum(same), bool(is_vetoed), both))
    return found


def fit_examples(tried: Sequence[Tried], usage: Callable[[str], Mapping[str, Usage]]) -> Scorer:
    """The verifier's probability is multiplied by the classifier's, and is fitted as such."""
    cases = []
    for one in (one for one in tried if not one.is_vetoed):
        # What is on another subject must fail, however unsure the classifier is.
        missed = 0.0 if one.kind == "unrelated" else 1 - one.confidence
        credits = (1.0, 0.0) if one.is_right else (missed, 1.0)
        for whole, words in one.comparisons:
            rows = [with_usage(word, usage(one.draw.subject)) for word in words]
            weight = _SHARES[one.kind] / _TRIED[one.kind]
            cases.append(Case([Option(whole, rows, credits[0])], credits[1], weight))
    return fit_scorer(cases, _SETTINGS)


def _split(draw: Draw, topics: Topics) -> tuple[list[Request], dict[str, list[Request]]]:
    rng = random.Random(f"{draw.subject} {draw.size}")
    own, others = defaultdict[str, list[Request]](list), []
    corpus, _, topic = draw.subject.partition("/")
    for request in (one for of in topics.values() for one in of if one.split != TEST):
        if request.intent == "oos" or (topic and request.topic.startswith(corpus)):
            others += [request] if request.topic != draw.subject else []
        if request.topic.startswith(draw.subject) and request.intent != "oos":
            own[request.intent].append(request)
    large = sorted(intent for intent, of in own.items() if len(of) > draw.size)
    kept = rng.sample(large, max(2, round(_INTENTS_KEPT * len(large))))
    shuffled = {intent: rng.sample(own[intent], len(own[intent])) for intent in sorted(own)}
    pools = {
        "in scope": [one for intent in kept for one in shuffled[intent][draw.size :]],
        "unrelated": others,
        "near": [one for intent, of in shuffled.items() if intent not in kept for one in of],
    }
    tests = {kind: rng.sample(of, min(len(of), _TRIED[kind])) for kind, of in pools.items()}
    return [one for intent in kept for one in shuffled[intent][: draw.size]], tests


def _example(request: Request) -> Example:
    concepts, at = [], 0
    for words, slot in request.phrases:
        text = " ".join(words)
        concepts += [Concept(slot, text, text, (at, at + len(words)))] if slot else []
        at += len(words)
    return Example(request.words, request.intent, tuple(concepts))
