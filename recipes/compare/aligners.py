"""Hide a corpus's spans, and see what each aligner finds (Macherey 2009, tables V and VII)."""

import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from integration.evaluation import Table
from integration.evaluation.matching import has_spans
from integration.results import Json
from purport_base.errors import UsageError
from recipes.compare.counts import Counts, error_rates
from recipes.compare.database import database_lists
from recipes.compare.links import link_rates
from recipes.compare.study import Findings, Study, percent
from recipes.runner import Experiment, Plan
from recipes.runner.keys import digest, stage_key
from recipes.runner.store import pack
from slu.alignment import align
from slu.alignment.chain import ITERATIONS
from slu.corpus.example import Concept, Example
from slu.corpus.options import ALIGNERS, TrainingOptions
from slu.corpus.tags import TaggedSentence, Tags, to_concepts, to_tags
from slu.taggers import TaggerData, fit_tagger

_USUAL_SYSTEMS = ("alignment-templates", "templates", "maxent")
# Two further rows: the corpus's own spans, and the usual aligner where the values are not hidden.
_REFERENCE, _WITH_VALUES = "reference", "phi2 with values"
_ROWS = (*ALIGNERS, _WITH_VALUES, _REFERENCE)
_RATES = ("wrong_slot", "no_slot", "extra_words", "wrong_values", "alignment_error")


class _Condition(NamedTuple):
    heading: str
    rows: Sequence[str]
    lists: bool = False
    flat_start: bool = False


_CONDITIONS = {
    "flat": _Condition("names only, from a flat start", tuple(ITERATIONS), flat_start=True),
    "words": _Condition("names only", _ROWS),
    "categories": _Condition("names, and lists of the dev set's values", _ROWS, lists=True),
}


class AlignerStudy(Study):
    """The aligners get each sentence's intent and concept names, in order, and no span."""

    def run(self, plan: Plan) -> Findings:
        figures: Json = {}
        tables = []
        asked = self.options.training.aligner
        chosen = _ROWS if asked == TrainingOptions.aligner else (asked,)
        for experiment in (one for one in plan.experiments if one.tests):
            corpus = _Corpus(experiment)
            for name, condition in _CONDITIONS.items():
                if rows := {
                    r: self._row(corpus, r, condition) for r in condition.rows if r in chosen
                }:
                    figures.setdefault(experiment.name, {})[name] = rows
                    heading = f"Aligners: {experiment.name}, {condition.heading}"
                    tables.append(self._table(heading, rows))
        return Findings({"experiments": figures}, tables)

    @property
    def _systems(self) -> Sequence[str]:
        return self.options.systems or _USUAL_SYSTEMS

    def _row(self, corpus: "_Corpus", aligner: str, condition: _Condition) -> Json:
        store, report = self.bench.store, self.bench.reporter(aligner)
        key = stage_key("compare", corpus.digest, aligner, condition.heading)
        if not (stored := store.get("align", key)):
            report("Aligning")
            start = time.perf_counter()
            stored = {
                "tags": corpus.aligned(aligner, condition),
                "seconds": time.perf_counter() - start,
            }
            store.put("align", key, pack(stored))
            self.bench.work["align"] += 1
        tags = [tuple(one) for one in stored["tags"]]
        row = link_rates(zip(corpus.marked, tags, strict=True)) | {"seconds": stored["seconds"]}
        options = replace(self.options.training, categories=condition.lists)
        for system in self._systems:
            # Two aligners that agree share their taggers.
            key = stage_key("compare", corpus.digest, tags, system, options)
            if not (rates := store.get("aligned-tagger", key)):
                report(f"Training {system}")
                store.put(
                    "aligned-tagger", key, pack(rates := corpus.errors(system, tags, options))
                )
                self.bench.work["train"] += 1
            row[system] = rates
        return row

    def _table(self, heading: str, rows: Json) -> Table:
        scored = {"test": "name", "test_values": "name+value"}
        cells = [(system, key) for system in self._systems for key in scored]
        body = [
            [
                aligner,
                *(percent(row[rate]) for rate in _RATES),
                *(percent(row[system][key]) for system, key in cells),
                f"{row['seconds']:.0f}",
            ]
            for aligner, row in rows.items()
        ]
        caption = (
            "In percent. On the training sentences: the value words in a wrong slot and in none, "
            "the other words in slots for each 100 value words, the values that are not exact, "
            "and the alignment error rate. Then each tagger's concept error rate on test, and "
            "the time of aligning."
        )
        columns = [rate.replace("_", " ") for rate in _RATES]
        columns += [f"{system} {scored[key]}" for system, key in cells]
        return Table(heading, ["aligner", *columns, "seconds"], body, caption)


class _Corpus:
    """An experiment's transcripts. The lists take nothing from those that are aligned or tested."""

    def __init__(self, experiment: Experiment) -> None:
        training = experiment.training
        self._train = (
            [] if isinstance(training, Path) else [e for e in training.examples if e.words]
        )
        if not (self._train and all(has_spans(e.concepts) for e in self._train)):
            raise UsageError(
                "this corpus has no marked spans to hide. To see what an aligner does on it, run "
                "the compare recipe with --aligner."
            )
        tests = [item for test in experiment.tests.values() for item in test]
        self._held = {
            split: [item.reference for item in items if item.reference.words]
            for split, items in (("dev", experiment.dev), ("test", tests))
        }
        self._lists = database_lists(self._train, self._held["dev"])
        self.marked = list(map(_tags, self._train))
        self.digest = digest(self._train, self._held)

    def aligned(self, aligner: str, condition: _Condition) -> list[Tags]:
        if aligner == _REFERENCE:
            return self.marked

        def hidden(concept: Concept) -> Concept:
            value = concept.text if aligner == _WITH_VALUES and not concept.children else None
            return Concept(concept.name, value, children=tuple(map(hidden, concept.children)))

        examples = [Example(e.words, e.intent, tuple(map(hidden, e.concepts))) for e in self._train]
        name = "phi2" if aligner == _WITH_VALUES else aligner
        lists = self._lists if condition.lists else {}
        return list(map(_tags, align(examples, name, lists, condition.flat_start)))

    def errors(self, system: str, tags: Sequence[Tags], options: TrainingOptions) -> Json:
        """Train a tagger on an alignment. A value is right if it has exactly the marked words."""
        pairs = zip(self._train, tags, strict=True)
        sentences = [TaggedSentence(example.words or (), own) for example, own in pairs]
        lists = self._lists if options.categories else {}
        slots = frozenset(name for _, name in lists)
        data = TaggerData(sentences, lists, aligned=True, options=options, open=slots)
        tagger = fit_tagger(system, data)

        def counted(example: Example) -> Counts:
            words = example.words or ()
            said = to_concepts(words, _tags(example)) if has_spans(example.concepts) else None
            found = to_concepts(words, tagger.k_best(words, 1)[0].tags)
            return Counts.of(said or example.concepts, found)

        rates = {split: error_rates(list(map(counted, of))) for split, of in self._held.items()}
        by_names = {split: of["names"] for split, of in rates.items()}
        return by_names | {f"{split}_values": of["values"] for split, of in rates.items()}


def _tags(example: Example) -> Tags:
    return to_tags(len(example.words or ()), example.concepts)
