"""The stages from data to decoded results. Each looks in the store before it does any work."""

from collections.abc import Sequence
from dataclasses import dataclass

from asr.engines import lasting_spec
from asr.engines.whisper.second_pass import lasting_second_pass
from integration.decoders import MAIN_DECODERS, SECOND_PASS_BASE, second_pass_system
from integration.evaluation import Trial
from integration.recognition.text_input import TextInput
from integration.results import Json
from purport_base.progress import Progress
from recipes.runner import tasks
from recipes.runner.bench import Bench
from recipes.runner.hearing import Hearing, Keyed
from recipes.runner.keys import digest, stage_key
from recipes.runner.options import Options
from recipes.runner.plan import Experiment
from recipes.runner.pool import Pool
from recipes.runner.store import Store
from recipes.runner.training import Trained, train_models
from recipes.runner.tuning import TEXT_DECODERS, Tuner, Untuned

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

    def run(self, experiments: Sequence[Experiment]) -> list[Finished]:
        """Take all the experiments through each stage together, so that workers have enough."""
        splits = [
            [() if self._options.untuned else one.dev, *one.tests.values()] for one in experiments
        ]
        self._hearing.check([item for own in splits for split in own for item in split])
        trained = train_models(self._bench, self._options, experiments)
        untuned, keyed = [], []
        for one, model, own in zip(experiments, trained, splits, strict=True):
            decoders = self._decoders(one)
            keyed.append(self._hearing.run(one.name, model.model, own, decoders))
            untuned.append(Untuned(one.name, model.model, keyed[-1][0], decoders))
        tuner = Tuner(self._bench, self._hearing, self._engine, self._second_pass)
        tuned = list(map(tuner.skip, untuned)) if self._options.untuned else tuner.run(untuned)
        return list(map(self._finish, experiments, trained, keyed, tuned))

    def trials(self, chunks: Sequence[str]) -> list[dict[str, Trial]]:
        return [trials for key in chunks for trials in self._bench.stored("decode", key)]

    def _decoders(self, experiment: Experiment) -> tuple[str, ...]:
        is_text = all(isinstance(item.utterance, TextInput) for item in experiment.dev)
        chosen = self._options.decoders or (TEXT_DECODERS if is_text else MAIN_DECODERS)
        return tuple(dict.fromkeys([*chosen, SECOND_PASS_BASE] if self._second_pass else chosen))

    def _finish(
        self,
        experiment: Experiment,
        trained: Trained,
        keyed: Sequence[Sequence[Keyed]],
        tuned: tuple[str, Json],
    ) -> Finished:
        name, (model, tuning) = experiment.name, tuned
        chunks = self._decode(name, model, keyed[1:], self._decoders(experiment))
        data = digest(trained.source, [[one.content for one in split] for split in keyed])
        default = second_pass_system(self._second_pass) if self._second_pass else tuning["default"]
        by_condition = dict(zip(experiment.tests, chunks, strict=True))
        return Finished(name, data, model, tuning, default, by_condition)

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
