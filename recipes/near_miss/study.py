"""Understand the near-miss sets with untuned models, at the default threshold."""

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from asr.engines import DEFAULT_ENGINE, engine_key, lasting_spec
from asr.engines.whisper.second_pass import lasting_second_pass
from asr.formats.utterance import Recording
from integration.decoders import SECOND_PASS_BASE
from integration.model.training import train_from_files
from integration.pipeline import Pipeline
from recipes.compare.study import Findings, Study
from recipes.near_miss import left_out
from recipes.near_miss.sets import chosen_split
from recipes.near_miss.verdicts import Verdict, findings
from recipes.runner import Experiment, Plan
from recipes.runner.hearing import Hearing
from recipes.runner.keys import stage_key, training_digest
from recipes.runner.store import pack


class NearMissStudy(Study):
    """Models, speech and recognition are cached. Decoding is quick, and is done on every run."""

    files = ("errors.txt",)
    takes_second_pass = True

    def run(self, plan: Plan) -> Findings:
        verdicts: list[Verdict] = []
        for domain in plan.experiments:
            verdicts += (self._left_out if domain.name == left_out.NAME else self._verdicts)(domain)
        return findings(verdicts)

    def _left_out(self, domain: Experiment) -> Iterator[Verdict]:
        folder, split, options = domain.training, chosen_split(self.options), self.options
        assert isinstance(folder, Path)
        files, report = left_out.kept_files(folder, split), self.bench.reporter(domain.name)
        model = train_from_files(
            files, None, DEFAULT_ENGINE, report=report, options=options.training
        )
        self.bench.work["train"] += 1
        for kind, case, result in left_out.understood(model, folder, split, options):
            right = None if kind == left_out.LEFT_OUT else case.is_met_by(result)
            yield Verdict("text", domain.name, kind, case.text, result, right)

    def _verdicts(self, domain: Experiment) -> Iterator[Verdict]:
        items = [item for test in domain.tests.values() for item in test]
        engine, system, second_pass = lasting_spec(self.options.asr), "text", None
        if isinstance(items[0].utterance, Recording):
            second_pass = self.options.second_pass and lasting_second_pass(self.options.second_pass)
            system = engine_key(engine) + (" with a second pass" if second_pass else "")
        hearing = Hearing(self.bench, engine, second_pass)
        hearing.check(items)
        model = self._trained(domain)
        heard = hearing.run(domain.name, model, list(domain.tests.values()), [SECOND_PASS_BASE])
        self.bench.reporter(domain.name)("Decoding")
        with closing(Pipeline(self.bench.load(model), engine)) as pipeline:
            for kind, test in zip(domain.tests, heard, strict=True):
                for item in map(hearing.heard, test):
                    result = pipeline.understand(item.utterance, second_pass=second_pass)
                    yield Verdict.of(system, domain.name, kind, item, result)

    def _trained(self, domain: Experiment) -> str:
        path, options, store = domain.training, self.options.training, self.bench.store
        assert isinstance(path, Path)
        key = stage_key("train", training_digest(path), None, options)
        if not ((stored := store.get("train", key)) and store.has_model(stored)):
            report = self.bench.reporter(domain.name)
            model = train_from_files(path, None, DEFAULT_ENGINE, report=report, options=options)
            store.put("train", key, pack(stored := store.put_model(model)))
            self.bench.work["train"] += 1
        return str(stored)
