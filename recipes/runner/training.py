"""The train stage. Several models are trained side by side, one to a worker."""

import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from asr.engines import lasting_spec
from integration.model import TrainedModel
from integration.model.training import train_from_files, train_model
from integration.pipeline import Pipeline
from recipes.runner.bench import Bench
from recipes.runner.keys import digest, stage_key, training_digest
from recipes.runner.options import Options
from recipes.runner.plan import Experiment, Sentences
from recipes.runner.store import pack
from slu.corpus.dataset import Dataset
from slu.corpus.example import Example
from slu.corpus.options import TrainingOptions
from slu.taggers import learns_from_dev


@dataclass(frozen=True)
class Trained:
    """The hash of the training data, and the name of the untuned model in the store."""

    source: str
    model: str


@dataclass(frozen=True)
class _Job:
    id: str
    key: str
    data: Sentences | Path
    dev: Sequence[Example]
    tagger: str
    options: TrainingOptions
    engine: str

    def model(self, report: Callable[[str], object] = str) -> TrainedModel:
        data, tagger, options, dev = self.data, self.tagger, self.options, self.dev
        if isinstance(data, Path):
            model = train_from_files(data, tagger, self.engine, None, None, report, options, dev)
        else:
            model = train_model(Dataset(data.examples), tagger, data.lattices, report, options, dev)
        # The engine is no input of this stage, so it must leave no trace in the result.
        return TrainedModel(model.text)


def train_models(
    bench: Bench, options: Options, experiments: Sequence[Experiment]
) -> list[Trained]:
    store, engine = bench.store, lasting_spec(options.asr)
    tagger, training = options.tagger, options.training
    keys, jobs = [], {}
    for one in experiments:
        data = one.training
        source = training_digest(data) if isinstance(data, Path) else digest(data)
        dev = [item.reference for item in one.dev] if learns_from_dev(tagger, training) else []
        keys.append((source, key := stage_key("train", source, tagger, training, dev)))
        if not ((stored := store.get("train", key)) and store.has_model(stored)):
            jobs[key] = _Job(one.name, key, data, dev, tagger, training, engine)

    def keep(key: str, model: str) -> None:
        store.put("train", key, pack(model))
        bench.work["train"] += 1

    if len(jobs) == 1:  # here, where its steps can be shown
        (job,) = jobs.values()
        keep(job.key, store.put_model(job.model(bench.reporter(job.id))))
    else:
        sent = map(_for_any_folder, jobs.values())
        for key, files in bench.spread("Training", None, _train, sent, len(jobs)):
            keep(key, store.put_model_files(files))
    return [Trained(source, bench.stored("train", key)) for source, key in keys]


def _for_any_folder(job: _Job) -> _Job:
    """A cluster's workers have working directories of their own."""
    return replace(job, data=job.data.absolute()) if isinstance(job.data, Path) else job


def _train(_: Pipeline, job: _Job) -> tuple[str, dict[Path, bytes | None]]:
    with tempfile.TemporaryDirectory(prefix="purport-") as scratch:
        job.model().save(folder := Path(scratch) / "model")
        paths = sorted(folder.rglob("*"))
        return job.key, {
            path.relative_to(folder): None if path.is_dir() else path.read_bytes() for path in paths
        }
