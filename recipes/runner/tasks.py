"""The work that goes to workers. They return packed values, and the runner alone stores them."""

from collections.abc import Sequence
from dataclasses import dataclass

from asr.formats.utterance import Recording
from integration.evaluation.decoding import run_trials
from integration.evaluation.labelled import Labelled
from integration.pipeline import Pipeline
from integration.recognition.evidence import Evidence
from recipes.runner.keys import digest
from recipes.runner.store import pack


@dataclass(frozen=True)
class FirstPass:
    """One recording to recognise, with the language model that `decoder` needs."""

    key: str
    recording: Recording
    decoder: str

    @property
    def id(self) -> str:
        return self.recording.id


@dataclass(frozen=True)
class RescoringJob:
    """One recording with its first pass, for the second pass `spec`."""

    key: str
    recording: Recording
    first: Evidence
    spec: str

    @property
    def id(self) -> str:
        return self.recording.id


@dataclass(frozen=True)
class Chunk:
    """Utterances that are decoded, and stored, together."""

    key: str
    items: Sequence[Labelled]
    decoders: Sequence[str]
    second_pass: str | None

    @property
    def id(self) -> str:
        return f"{self.items[0].id} to {self.items[-1].id}"


def hash_audio(_: Pipeline, job: Recording) -> tuple[str, str]:
    audio = job.load()
    return job.id, digest(audio.rate, audio.samples)


def recognise(pipeline: Pipeline, job: FirstPass) -> tuple[str, bytes]:
    return job.key, pack(pipeline.hear(job.recording, [job.decoder]))


def rescore(pipeline: Pipeline, job: RescoringJob) -> tuple[str, bytes]:
    return job.key, pack({"opinion": pipeline.rescore(job.recording.load(), job.first, job.spec)})


def decode_chunk(pipeline: Pipeline, job: Chunk) -> tuple[str, bytes]:
    trials = [
        run_trials(pipeline, item, job.decoders, transcript=True, second_pass=job.second_pass)
        for item in job.items
    ]
    return job.key, pack(trials)
