"""The tune stage. Each decoder of each model is a task for a worker, and is stored by itself."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from integration.confidence.settings import Tuning
from integration.decoders import SECOND_PASS_BASE, UNTUNED_DEFAULT
from integration.evaluation.decoding import hear_labelled
from integration.model import TrainedModel
from integration.pipeline import Pipeline
from integration.recognition.text_input import TextInput
from integration.results import Json
from integration.tuning.sources import Dev
from integration.tuning.tune import best_decoder, tune_model
from recipes.runner.bench import Bench
from recipes.runner.hearing import Hearing, Keyed
from recipes.runner.keys import digest, stage_key
from recipes.runner.store import pack

# On a single path the other decoders give the cascade's answer.
TEXT_DECODERS = ("cascade", "nbest")


@dataclass(frozen=True)
class Untuned:
    """An experiment's model in the store, with the dev data and the decoders to tune."""

    name: str
    model: str
    dev: Sequence[Keyed]
    decoders: Sequence[str]


@dataclass(frozen=True)
class _Job:
    id: str
    key: str
    model: Path
    dev: Dev
    decoder: str
    second_pass: str | None


class Tuner:
    def __init__(
        self, bench: Bench, hearing: Hearing, engine: str, second_pass: str | None
    ) -> None:
        self._bench, self._store, self._hearing = bench, bench.store, hearing
        self._engine, self._second_pass = engine, second_pass

    def run(self, models: Sequence[Untuned]) -> list[tuple[str, Json]]:
        """Return each tuned model's name in the store, and the report of its tuning."""
        inputs = [self._inputs(one) for one in models]
        keys = [digest(key, one.decoders) for key, one in zip(inputs, models, strict=True)]
        wanted = {
            key: (one, self._parts(one, shared))
            for key, one, shared in zip(keys, models, inputs, strict=True)
            if not ((stored := self._store.get("tune", key)) and self._store.has_model(stored[0]))
        }
        missing = {
            key
            for _, parts in wanted.values()
            for part in parts
            for key in part.values()
            if not self._store.has("tune", key)
        }
        count = len(missing)
        jobs = (job for one, parts in wanted.values() for job in self._jobs(one, parts, missing))
        for key, packed in self._bench.spread("Tuning", None, _tune, jobs, count):
            self._store.put("tune", key, packed)
        for key, (one, parts) in wanted.items():
            self._store.put("tune", key, pack(self._assembled(one, parts)))
            self._bench.work["tune"] += 1
        return [tuple(self._bench.stored("tune", key)) for key in keys]

    def skip(self, one: Untuned) -> tuple[str, Json]:
        model = replace(self._bench.load(one.model), engine=self._engine)
        default = UNTUNED_DEFAULT if UNTUNED_DEFAULT in one.decoders else one.decoders[0]
        report = {"utterances": 0, "default": default, "decoders": dict.fromkeys(one.decoders)}
        return self._store.put_model(model), report

    def _inputs(self, one: Untuned) -> str:
        dev = [keyed.key for keyed in one.dev]
        return stage_key("tune", one.model, self._engine, self._second_pass, dev)

    def _parts(self, one: Untuned, inputs: str) -> list[dict[str, str]]:
        """Return the decoders' keys for the dev data as it is, and then for any transcripts.

        Untuned, the system that reads transcripts would be no ceiling for the others.
        """
        parts = [one.decoders, TEXT_DECODERS] if _transcribed(one.dev) else [one.decoders]
        return [{name: digest(inputs, n, name) for name in part} for n, part in enumerate(parts)]

    def _jobs(
        self, one: Untuned, parts: Sequence[dict[str, str]], missing: set[str]
    ) -> Iterator[_Job]:
        folder = self._store.model_folder(one.model)
        pipeline = Pipeline(self._bench.load(one.model), self._engine)
        transcripts = (
            replace(item, utterance=TextInput(item.id, " ".join(item.reference.words or ())))
            for item in (keyed.item for keyed in _transcribed(one.dev))
        )
        inputs = [(map(self._hearing.heard, one.dev), self._second_pass), (transcripts, None)]
        for keys, (items, second_pass) in zip(parts, inputs, strict=False):
            if missing.isdisjoint(keys.values()):
                continue
            dev = [hear_labelled(pipeline, item, one.decoders) for item in items]
            # The quick baselines go last, so that the workers end together.
            for name, key in reversed(keys.items()):
                if key in missing:
                    missing.remove(key)
                    spec = second_pass if name == SECOND_PASS_BASE else None
                    yield _Job(f"{one.name}, {name}", key, folder, dev, name, spec)

    def _assembled(self, one: Untuned, parts: Sequence[dict[str, str]]) -> tuple[str, Json]:
        tunings, reports = {}, []
        for keys in parts:
            found = {name: self._bench.stored("tune", key) for name, key in keys.items()}
            # A second pass's system comes after the decoders, with the one that it builds on.
            systems = {name: name for name in keys} | {
                system: name for name in keys for system in found[name]["settings"]
            }
            settings = {system: found[name]["settings"][system] for system, name in systems.items()}
            outcomes = {s: found[name]["report"]["decoders"][s] for s, name in systems.items()}
            default = best_decoder({name: outcomes[name]["errors"] for name in keys})
            reports.append(found[default]["report"] | {"decoders": outcomes})
            tuning = Tuning.from_json({"default": default, "decoders": settings})
            tunings[reports[-1]["source"]] = tuning
        model = replace(self._bench.load(one.model), engine=self._engine, tunings=tunings)
        return self._store.put_model(model), reports[0]


def _transcribed(dev: Sequence[Keyed]) -> list[Keyed]:
    return [
        k for k in dev if k.item.reference.words and not isinstance(k.item.utterance, TextInput)
    ]


def _tune(_: Pipeline, job: _Job) -> tuple[str, bytes]:
    from threadpoolctl import threadpool_limits  # type: ignore[import-untyped]

    with threadpool_limits(1):  # more threads would change the rounding
        model, report = tune_model(
            TrainedModel.load(job.model), job.dev, [job.decoder], second_pass=job.second_pass
        )
    settings = model.tuning(report.source).to_json()["decoders"]
    return job.key, pack({"settings": settings, "report": asdict(report)})
