"""Every tagger, their combinations and the oracle, on text and speech (Hahn 2011, table IV)."""

import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

from asr.engines import lasting_spec
from integration.evaluation.labelled import Labelled
from integration.model import TrainedModel
from integration.pipeline import Pipeline
from integration.recognition.text_input import TextInput
from purport_base.atomic import replacing
from purport_base.errors import UsageError
from recipes.compare.counts import Counts, error_rates
from recipes.compare.sheet import SPEECH, TEXT, Sheet
from recipes.compare.study import Findings, Study
from recipes.compare.systems import Query, Recorded, Systems
from recipes.runner import Options, Plan
from recipes.runner.bench import Bench
from recipes.runner.hearing import Hearing
from slu.alignment.aligned_corpus import dev_sentence
from slu.corpus.example import Example
from slu.sentence import ngram_counts
from slu.taggers import Tagger
from slu.taggers.combined.rover import USUAL_MEMBERS, RoverTagger, Vote
from slu.taggers.table import COMBINATIONS, parse_tagger
from slu.text.tokens import Words

_DECODER = "cascade"


class _Case(NamedTuple):
    query: Query
    reference: Example


class TaggerStudy(Study):
    files = ("model",)

    def __init__(self, options: Options, bench: Bench) -> None:
        super().__init__(options, bench)
        self._engine = lasting_spec(options.asr)
        self._hearing = Hearing(bench, self._engine, None)
        self._trained, self._rovers = _systems(
            options.systems or (*USUAL_MEMBERS, "rerank", "rover")
        )

    def run(self, plan: Plan) -> Findings:
        sheets: defaultdict[str, Sheet] = defaultdict(Sheet)
        for number, experiment in enumerate(plan.experiments):
            splits = [experiment.dev, *experiment.tests.values()]
            self._hearing.check([item for split in splits for item in split])
            systems = Systems(experiment, self.options.training, self.bench)
            own = [sheets[condition] for condition in experiment.tests]
            for kind, (dev, *tests) in self._inputs(experiment.name, systems, splits).items():
                if dev:
                    # Speech comes last, so that where there is any, it chooses the model.
                    chosen = self._compare(systems, kind, dev, list(zip(own, tests, strict=True)))
            if not number:
                self._save_model(systems, *chosen)
        figures = {"conditions": {name: sheet.figures() for name, sheet in sheets.items()}}
        return Findings(figures, [sheet.table(name) for name, sheet in sheets.items()])

    def _inputs(
        self, name: str, systems: Systems, splits: Sequence[Sequence[Labelled]]
    ) -> dict[str, list[list[_Case]]]:
        """Return each split as its transcripts, and as the recogniser's first guesses."""
        pipeline = Pipeline(None, self._engine)

        @cache
        def query(words: Words) -> Query:
            return words, systems.model.intents.best(ngram_counts(words))

        def first_guess(item: Labelled) -> _Case:
            evidence = pipeline.hear(item.utterance, [_DECODER]).evidence(_DECODER)
            return _Case(query(next(evidence.hypotheses()).words), item.reference)

        spoken = [
            [item for item in split if not isinstance(item.utterance, TextInput)]
            for split in splits
        ]
        heard = self._hearing.run(name, systems.base, spoken, [_DECODER])
        references = [[item.reference for item in split] for split in splits]
        return {
            TEXT: [
                [_Case(query(e.words), e) for e in of if e.words is not None] for of in references
            ],
            SPEECH: [[first_guess(self._hearing.heard(one)) for one in split] for split in heard],
        }

    def _compare(
        self,
        systems: Systems,
        kind: str,
        dev: Sequence[_Case],
        tests: Sequence[tuple[Sheet, Sequence[_Case]]],
    ) -> tuple[str, Vote | None]:
        """Fill the sheets for one kind of input. Return the best system on dev, and its votes."""
        schema = systems.model.schema
        queries = [case.query for cases in (dev, *(test for _, test in tests)) for case in cases]
        records = {name: systems.recorded(name, queries) for name in self._trained}
        training = {name: systems.training_seconds(name) for name in self._trained}
        held = [dev_sentence(*case.query, case.reference, schema) for case in dev]
        rovers = {}
        for name, members in self._rovers.items():
            self.bench.reporter(kind)(f"Weighing the votes of {name}")
            start = time.perf_counter()
            rovers[name] = Vote.tuned({member: records[member] for member in members}, held)
            training[name] = time.perf_counter() - start + sum(training[m] for m in members)
            own = Recorded.of(rovers[name], queries)
            records[name] = replace(
                own, seconds=own.seconds + sum(records[m].seconds for m in members)
            )

        def counted(record: Recorded, case: _Case) -> Counts:
            found = schema.concepts(case.query[0], record.taggings[case.query][0].tags)
            return Counts.of(case.reference.concepts, found)

        on_dev = {}
        for name, record in records.items():
            count = partial(counted, record)
            on_dev[name] = list(map(count, dev))
            for sheet, test in tests:
                sheet.add(name, kind, on_dev[name], list(map(count, test)))
                sheet.add_times(name, training[name], record.seconds / len(record.taggings))
        best = min(on_dev, key=lambda name: error_rates(on_dev[name])["values"] or 0.0)
        return best, rovers.get(best)

    def _save_model(self, systems: Systems, name: str, rover: Vote | None) -> None:
        tagger: Tagger
        if rover:
            tagger = RoverTagger({m: systems.tagger(m) for m in rover.members}, rover.weights)
        else:
            tagger = systems.tagger(name)
        text = systems.with_tagger(name, tagger)
        with replacing(self.options.out / "model") as staged:
            TrainedModel(text, self._engine).save(staged)


def _systems(specs: Sequence[str]) -> tuple[list[str], Mapping[str, Sequence[str]]]:
    """Return the taggers to train, and the members of each vote, which reuses their output."""
    parsed = {spec: parse_tagger(spec) for spec in specs}
    named = (members if name == "rover" else [spec] for spec, (name, members) in parsed.items())
    trained = list(dict.fromkeys(spec for specs in named for spec in specs))
    singles = [spec for spec in trained if parse_tagger(spec)[0] not in COMBINATIONS]
    rovers = {spec: of or singles for spec, (name, of) in parsed.items() if name == "rover"}
    if rovers and len(singles) < 2:
        raise UsageError("rover needs two single taggers to vote. Name more with --system.")
    return trained, rovers
