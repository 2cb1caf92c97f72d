"""The proposals for each sentence of the template domains, with their features and labels."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import yaml

from integration.evaluation.matching import frame_is_exact
from recipes.near_miss.sets import own_domains
from recipes.runner import Options
from recipes.verifier.domains import Trial
from recipes.wordings.scope import NOW, Scope
from slu.corpus.example import Example
from slu.data import read_dataset
from slu.domain.graph.domain_graph import DomainGraph
from slu.domain.graph.meanings import Caller
from slu.domain.graph.readings import Reading
from slu.domain.rewording import Rewording
from slu.encoder import open_encoder
from slu.text.tokens import Words, tokenize
from slu.verification.templates import TemplateVerifier
from slu.verification.weights import Comparison

ENCODER = "minilm"
# The topic of the sentences that are model-labelled.
OWN = "own"


class Labelled(NamedTuple):
    """`veto` is the kind of any veto. A proposal that it rules out has no `comparison`."""

    sentence: str
    is_right: bool
    veto: str
    comparison: Comparison | None


class Sentence(NamedTuple):
    """One sentence under one domain. `rewording` is the cost of a reading on the graph, if any.

    That reading is then the only proposal.
    """

    trial: str
    topic: str
    text: str
    intent: str
    in_scope: bool
    rewording: float | None
    proposals: Sequence[Labelled]


class _Question(NamedTuple):
    words: Words
    intent: str
    is_right: Callable[[Reading], bool] | None


def of_trial(trial: Trial, cache: Path) -> list[Sentence]:
    scope = Scope(trial.domain, cache / "domains" / f"{trial.name}.yaml")

    def has(wanted: Example, reading: Reading) -> bool:
        return scope.agrees(wanted, reading.intent, reading.concepts)

    questions = (
        _Question(one.words, one.intent, None if wanted.reject else partial(has, wanted))
        for one in trial.requests
        if (wanted := scope.reference(one))
    )
    return list(_proposed(trial.name, trial.topic, scope.graph, questions))


def of_near_misses(options: Options) -> list[Sentence]:
    """The near-miss recipe's dev split has the kinds that the corpora seldom do."""
    found: list[Sentence] = []
    for domain in own_domains("dev", options):
        assert isinstance(domain.training, Path)
        graph = read_dataset(domain.training).graph
        assert graph
        questions = (
            _Question(
                reference.words or (),
                kind,
                None if reference.reject else partial(_is_exact, reference),
            )
            for kind, items in domain.tests.items()
            for reference in (item.reference for item in items)
        )
        found += _proposed(domain.name, OWN, graph, questions)
    return found


def of_written(options: Options) -> list[Sentence]:
    found: list[Sentence] = []
    listed = yaml.safe_load(Path(__file__).with_name("written.yaml").read_text(encoding="utf-8"))
    for name, entry in listed.items():
        graph = Scope(
            {"slots": {}, **entry["domain"]}, options.cache / f"domains/{name}.yaml"
        ).graph
        questions = [_Question(tokenize(text), "other", None) for text in entry["other"]]
        for sentence, wordings in entry["same"].items():
            reading, *_ = graph.readings(tokenize(sentence))
            is_right = partial(_is_exact, Example(None, reading.intent, reading.concepts))
            questions += (_Question(tokenize(text), "same", is_right) for text in wordings)
        found += _proposed(name, OWN, graph, questions)
    return found


def _is_exact(reference: Example, reading: Reading) -> bool:
    return frame_is_exact(reference, reading.intent, reading.concepts)


def _proposed(
    name: str, topic: str, graph: DomainGraph, questions: Iterable[_Question]
) -> Iterator[Sentence]:
    rewording, caller = Rewording(graph), Caller(now=NOW)
    verifier = TemplateVerifier(graph, rewording, open_encoder(ENCODER))
    for written, intent, is_right in questions:
        words, judge = graph.language.speller.sentence(written), is_right or (lambda _: False)
        readings = rewording.readings(words, caller)[:1]
        proposals = [Labelled(" ".join(words), judge(one), "", None) for one in readings] or [
            Labelled(
                " ".join(graph.sentence(p.reading)),
                judge(p.reading),
                p.veto.kind if p.veto else "",
                p.comparison,
            )
            for p in verifier.proposals(words, caller)
        ]
        cost = readings[0].cost if readings else None
        yield Sentence(name, topic, " ".join(words), intent, bool(is_right), cost, proposals)
