"""Score each written domain on real people's requests, with a verifier fitted without its topic."""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from asr.engines import DEFAULT_ENGINE
from integration.decoders.dialogue import DialogueState
from integration.evaluation import Table
from integration.model.training import train_from_files
from integration.pipeline import Pipeline
from integration.recognition.text_input import TextInput
from integration.results import Interpretation
from recipes.compare.study import Findings, Study
from recipes.runner import Experiment, Options, Plan
from recipes.verifier.material import Material
from recipes.verifier.templates import weights_without
from recipes.wordings.corpora import DEV, SOURCE, TEST, written_topics
from recipes.wordings.scope import NOW, Scope, with_lists, written_domain
from slu.corpus.example import Example, leaves
from slu.domain.graph.meanings import Caller

__all__ = ["SOURCE", "WordingStudy", "prepare"]

_IN_SCOPE, _NEAR_MISSES = "in scope", "near misses"
# Each rate, with what it is a share of.
_RATES = {
    "right": _IN_SCOPE,
    "right on the graph": _IN_SCOPE,
    "right or rightly suggested": _IN_SCOPE,
    "wrongly accepted": _IN_SCOPE,
    "near misses accepted": _NEAR_MISSES,
    "of those, on the graph": _NEAR_MISSES,
    "near misses suggested": _NEAR_MISSES,
}
_METHOD = (
    "In percent, untuned, at the default threshold. A sentence is on the graph if harmless changes "
    "alone make it a template's. errors.txt lists each error."
)


def prepare(data: Path, options: Options) -> Plan:
    """The conditions name a split, `dev` or `test` (the default), and any of the topics."""
    named = options.chosen([DEV, TEST, *written_topics()]) if options.conditions else []
    topics = [name for name in named if name not in (DEV, TEST)] or written_topics()
    split = DEV if DEV in named else TEST
    return Plan(
        f"Wordings: {split}", [Experiment(name, data, (), {split: ()}) for name in topics], ()
    )


class WordingStudy(Study):
    files = ("errors.txt",)

    def run(self, plan: Plan) -> Findings:
        data = plan.experiments[0].training
        assert isinstance(data, Path)
        material = Material(data, self.options, self.bench.progress)
        counts: dict[str, Counter[str]] = {}
        errors: list[str] = []
        for topic in plan.experiments:
            (split,) = topic.tests
            counts[topic.name] = Counter()
            for outcomes, result in self._outcomes(material, topic.name, split):
                counts[topic.name].update(outcomes)
                if result.accepted if _NEAR_MISSES in outcomes else "right" not in outcomes:
                    errors.append(_listed(topic.name, outcomes[0], result))
        counts["all"] = sum(counts.values(), Counter())
        rows = [[name, *_cells(own)] for name, own in counts.items()]
        table = Table("Topics", ["topic", _IN_SCOPE, _NEAR_MISSES, *_RATES], rows, _METHOD)
        return Findings({"topics": counts}, [table], {"errors.txt": "".join(errors).encode()})

    def _outcomes(
        self, material: Material, topic: str, split: str
    ) -> Iterator[tuple[list[str], Interpretation]]:
        options, report = self.options, self.bench.reporter(topic)
        requests = [one for one in material.topics[topic] if one.split == split]
        path = options.cache / "domains" / f"{split}-{topic.replace('/', '-')}.yaml"
        scope = Scope(with_lists(written_domain(topic), requests), path)
        model = train_from_files(
            path, None, DEFAULT_ENGINE, report=report, options=options.training
        )
        self.bench.work["train"] += 1
        report("Fitting a verifier without the topic")
        weights = weights_without(material, topic, model.text.encoder is not None)
        text = replace(model.text, weights=weights)
        assert text.rewording
        report("Understanding")
        with closing(Pipeline(replace(model, text=text), model.engine)) as pipeline:
            for request in options.sliced(requests):
                if wanted := scope.reference(request):
                    said = TextInput(sentence := " ".join(request.words), sentence)
                    result = pipeline.understand(said, dialogue=DialogueState(now=NOW))
                    words = scope.graph.language.speller.sentence(request.words)
                    on_graph = bool(text.rewording.readings(words, Caller(now=NOW)))
                    yield _judged(scope, wanted, result, on_graph), result


def _judged(scope: Scope, wanted: Example, result: Interpretation, on_graph: bool) -> list[str]:
    if wanted.reject:
        holds = {
            _NEAR_MISSES: True,
            "near misses accepted": result.accepted,
            "of those, on the graph": result.accepted and on_graph,
            "near misses suggested": bool(result.suggestion),
        }
    else:
        agrees = scope.agrees(
            wanted, result.intent.name if result.intent else None, result.concepts
        )
        right = agrees and result.accepted and all(c.accepted for _, c in leaves(result.concepts))
        holds = {
            _IN_SCOPE: True,
            "right": right,
            "right on the graph": right and on_graph,
            "right or rightly suggested": right or (agrees and bool(result.suggestion)),
            "wrongly accepted": result.accepted and not right,
        }
    return [name for name, is_so in holds.items() if is_so]


def _cells(counts: Mapping[str, int]) -> list[str]:
    rates = (
        f"{100 * counts[n] / counts[of]:.1f}" if counts[of] else "-" for n, of in _RATES.items()
    )
    return [str(counts[_IN_SCOPE]), str(counts[_NEAR_MISSES]), *rates]


def _listed(topic: str, kind: str, result: Interpretation) -> str:
    outcome = f"{result.reason or 'accepted'} ({result.confidence:.2f})"
    meaning = f"{result.intent and result.intent.name} {result.frame}"
    return f"{topic}, {kind}: {result.id}\n    {outcome}: {meaning}\n"
