"""The stages from data to decoded results. Each looks in the store before it does any work."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from asr.engines import lasting_spec
from asr.second_pass import lasting_second_pass
from integration.decoders import (
    MAIN_DECODERS,
    SECOND_PASS_BASE,
    UNTUNED_DEFAULT,
    second_pass_system,
)
from integration.evaluation import Trial
from integration.model import TrainedModel
from integration.pipeline import Pipeline, Typed
from integration.results import Json
from integration.training import train_from_files, train_model
from integration.trials import hear_labelled
from integration.tuning import tune_model
from purport_base.progress import Progress
from recipes.runner import tasks
from recipes.runner.bench import Bench
from recipes.runner.hearing import Hearing, Keyed
from recipes.runner.keys import digest, stage_key, training_digest
from recipes.runner.options import Options
from recipes.runner.plan import Experiment, Sentences
from recipes.runner.pool import Pool
from recipes.runner.store import Store, pack
from slu.dataset import Dataset
from slu.example import Example
from slu.taggers import learns_from_dev

# On a single path the other decoders give the cascade's answer.
_TEXT_DECODERS = ("cascade", "nbest")
# Fixed, so that the keys do not depend on the number of workers. An engine's lattices are deep.
_CHUNK, _AUDIO_CHUNK = 50, 4


@dataclass(frozen=True)
class Finished:
    """An experiment whose results are in the store. `chunks` has their keys, by condition."""

    name: str
    data: str
    model: str
    tuning: Json
    default: str
    chunks: dict[str, list[str]]


class Stages:
    def __init__(self, options: Options, pool: Pool, progress: Progress) -> None:
        self._options = options
        self._engine = lasting_spec(options.asr)
        self._second_pass = options.second_pass and lasting_second_pass(options.second_pass)
        self._bench = Bench(Store(options.cache), pool, progress)
        self._hearing = Hearing(self._bench, self._engine, self._second_pass)
        self.store, self.work = self._bench.store, self._bench.work

    def run(self, experiment: Experiment) -> Finished:
        name, training = experiment.name, experiment.training
        splits = [() if self._options.untuned else experiment.dev, *experiment.tests.values()]
        self._hearing.check([item for split in splits for item in split])
        typed = all(isinstance(item.utterance, Typed) for item in experiment.dev)
        usual = _TEXT_DECODERS if typed else MAIN_DECODERS
        decoders = tuple(dict.fromkeys(self._options.decoders or usual))
        if self._second_pass and SECOND_PASS_BASE not in decoders:
            decoders += (SECOND_PASS_BASE,)

        source = training_digest(training) if isinstance(training, Path) else digest(training)
        trained = self._train(name, training, source, [item.reference for item in experiment.dev])
        dev, *tests = keyed = self._hearing.run(name, trained, splits, decoders)
        tuned, tuning = self._tune(name, trained, dev, decoders)
        chunks = self._decode(name, tuned, tests, decoders)
        data = digest(source, [[one.content for one in split] for split in keyed])
        default = second_pass_system(self._second_pass) if self._second_pass else tuning["default"]
        by_condition = dict(zip(experiment.tests, chunks, strict=True))
        return Finished(name, data, tuned, tuning, default, by_condition)

    def trials(self, chunks: Sequence[str]) -> list[dict[str, Trial]]:
        return [trials for key in chunks for trials in self._bench.stored("decode", key)]

    def _train(
        self, name: str, training: Sentences | Path, source: str, dev: Sequence[Example]
    ) -> str:
        tagger, options = self._options.tagger, self._options.training
        dev = dev if learns_from_dev(tagger, options) else ()
        key = stage_key("train", source, tagger, options, dev)
        if (stored := self.store.get("train", key)) and self.store.has_model(stored):
            return str(stored)
        report = self._bench.reporter(name)
        if isinstance(training, Path):
            model = train_from_files(
                training, tagger, self._engine, None, None, report, options, dev
            )
        else:
            dataset = Dataset(training.examples)
            model = train_model(dataset, tagger, training.lattices, report, options, dev)
        # The engine is no input of this stage, so it must leave no trace in the result.
        saved = self.store.put_model(TrainedModel(model.text))
        self.store.put("train", key, pack(saved))
        self.work["train"] += 1
        return saved

    def _tune(
        self, name: str, trained: str, dev: Sequence[Keyed], decoders: Sequence[str]
    ) -> tuple[str, Json]:
        if self._options.untuned:
            model = replace(self._bench.load(trained), engine=self._engine)
            default = UNTUNED_DEFAULT if UNTUNED_DEFAULT in decoders else decoders[0]
            untuned = {"utterances": 0, "default": default, "decoders": dict.fromkeys(decoders)}
            return self.store.put_model(model), untuned
        key = stage_key(
            "tune", trained, self._engine, self._second_pass, decoders, [one.key for one in dev]
        )
        stored = self.store.get("tune", key)
        if not (stored and self.store.has_model(stored["model"])):
            model = replace(self._bench.load(trained), engine=self._engine)
            pipeline, report = Pipeline(model, self._engine), self._bench.reporter(name)
            items = [self._hearing.heard(one) for one in dev]
            heard = [hear_labelled(pipeline, item, decoders) for item in items]
            model, tuning = tune_model(
                model, heard, decoders, report=report, second_pass=self._second_pass
            )
            # Untuned, the system that reads transcripts would be no ceiling for the others.
            transcripts = [
                hear_labelled(
                    pipeline, replace(item, utterance=Typed(item.id, " ".join(words))), ()
                )
                for item in items
                if (words := item.reference.words) and not isinstance(item.utterance, Typed)
            ]
            if transcripts:
                on_text = self._bench.reporter(f"{name}, transcripts")
                model, _ = tune_model(model, transcripts, _TEXT_DECODERS, report=on_text)
            stored = {"model": self.store.put_model(model), "report": asdict(tuning)}
            self.store.put("tune", key, pack(stored))
            self.work["tune"] += 1
        return stored["model"], stored["report"]

    def _decode(
        self, name: str, model: str, tests: Sequence[Sequence[Keyed]], decoders: Sequence[str]
    ) -> list[list[str]]:
        chunks: dict[str, Sequence[Keyed]] = {}
        keys: list[list[str]] = []
        for test in tests:
            size = _AUDIO_CHUNK if test[0].passes else _CHUNK
            parts = [test[start : start + size] for start in range(0, len(test), size)]
            keys.append([stage_key("decode", model, decoders, [o.key for o in p]) for p in parts])
            chunks.update(zip(keys[-1], parts, strict=True))
        missing = [key for key in chunks if not self.store.has("decode", key)]
        jobs = (
            tasks.Chunk(
                key, list(map(self._hearing.heard, chunks[key])), decoders, self._second_pass
            )
            for key in missing
        )
        title = f"{name}: decoding"
        for key, packed in self._bench.spread(title, model, tasks.decode_chunk, jobs, len(missing)):
            self.store.put("decode", key, packed)
            self.work["decode"] += len(chunks[key])
        return keys
