"""The public face of a trained model."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Self

from asr.audio.reading.pcm import PcmFormat
from asr.engines import engine_key, lasting_spec
from asr.formats.inputs import ReadOptions, read_inputs
from asr.formats.utterance import Failure
from integration.batch import run_cutting
from integration.decoders import MAIN_DECODERS, second_pass_system
from integration.model import TrainedModel
from integration.pipeline import Pipeline
from integration.recognition.text_input import TextInput
from integration.results import Interpretation, Transcript
from purport.decoding import understanding
from purport.options import DecodingOptions
from purport.sources import Source, StrPath, one_utterance
from purport.stream import Stream
from purport_base.defaults import NBEST, PAUSE
from purport_base.progress import SILENT, Progress

# Tuning and scoring are imported where they are used, so that understanding starts sooner.
if TYPE_CHECKING:
    from integration.evaluation import Summary
    from integration.tuning import TuningReport
    from slu.data.given_lists import ListSource
    from slu.model import TextModel

_OPTIONS = ReadOptions()


class Model:
    """A trained model. Get one from `purport.train` or `purport.load`.

    Wherever they appear, `asr` names the engine and `decoder` the search; the defaults are those
    that `tune` chose. `threshold` replaces the stored rejection thresholds, and 0 accepts
    everything. `context` labels what came before in the dialogue, as in the training data, or
    states facts such as `area=Kitchen`. `expect` names the slots that the dialogue has just asked
    for. Relative dates count from `now`, a `datetime` or an ISO 8601 string, or else the present.
    `second_pass`, such as `whisper:tiny.en`, hears again the audio that the engine is unsure of.

    Engines start on first use and stay until `close`, or the end of a `with` block. Threads may
    share a model, and take turns at its engine. `tune` and `close` need it to themselves.
    """

    def __init__(self, trained: TrainedModel) -> None:
        self._trained = trained
        self._pipelines: dict[str, Pipeline] = {}
        self._unlisted: TextModel | None = None

    def understand(
        self,
        source: Source,
        *,
        asr: str | None = None,
        decoder: str | None = None,
        threshold: float | None = None,
        context: Sequence[str] = (),
        expect: Sequence[str] = (),
        now: datetime | str | None = None,
        second_pass: str | None = None,
        rate: int | None = None,
        channel: int | None = None,
    ) -> Interpretation:
        """Understand one utterance: a path, a binary file, bytes, an array or a `Lattice`.

        `rate` is for arrays and raw PCM. `channel` picks one channel, counting from 0.
        """
        pipeline = self._pipeline(asr)
        decoding = DecodingOptions(asr, decoder, threshold, context, expect, now, second_pass)
        task = understanding(pipeline, decoding)
        return task(pipeline, one_utterance(source, rate, channel))

    def understand_text(
        self,
        text: str,
        *,
        decoder: str | None = None,
        threshold: float | None = None,
        context: Sequence[str] = (),
        expect: Sequence[str] = (),
        now: datetime | str | None = None,
    ) -> Interpretation:
        """Understand one sentence that is given as text."""
        pipeline = self._pipeline()
        decoding = DecodingOptions(None, decoder, threshold, context, expect, now)
        return understanding(pipeline, decoding)(pipeline, TextInput("text", text))

    def understand_all(
        self,
        inputs: Iterable[StrPath] | StrPath,
        *,
        asr: str | None = None,
        decoder: str | None = None,
        threshold: float | None = None,
        context: Sequence[str] = (),
        expect: Sequence[str] = (),
        now: datetime | str | None = None,
        second_pass: str | None = None,
        options: ReadOptions = _OPTIONS,
        jobs: int = 1,
        cut: bool | None = None,
        pause: float = PAUSE,
    ) -> Iterator[Interpretation | Failure]:
        """Understand files, folders, archives and data directories, lazily and in order.

        A recording of over 30 seconds is cut wherever nobody speaks for `pause` seconds, and gives
        a result for each utterance. `cut` forces or forbids that, whatever the length.
        """
        pipeline = self._pipeline(asr)
        decoding = DecodingOptions(asr, decoder, threshold, context, expect, now, second_pass)
        task = understanding(pipeline, decoding)
        return run_cutting(pipeline, task, read_inputs(_listed(inputs), options), jobs, cut, pause)

    def stream(
        self,
        rate: int = 16_000,
        *,
        channels: int = 1,
        channel: int | None = None,
        asr: str | None = None,
        decoder: str | None = None,
        threshold: float | None = None,
        context: Sequence[str] = (),
        expect: Sequence[str] = (),
        now: datetime | str | None = None,
        second_pass: str | None = None,
        pause: float = PAUSE,
        partials: bool = True,
        name: str = "stream",
    ) -> Stream:
        """Open a stream for live audio, whose results are those of `understand_all` with `cut`.

        Bytes are 16-bit little-endian PCM with `channels` interleaved. Without `partials` only the
        interpretations come, for less work. `name` opens the id of each.
        """
        pipeline = self._pipeline(asr)
        decoding = DecodingOptions(asr, decoder, threshold, context, expect, now, second_pass)
        task = understanding(pipeline, decoding)
        return Stream(pipeline, task, name, PcmFormat(rate, channels), channel, pause, partials)

    def transcribe(
        self,
        source: Source,
        *,
        asr: str | None = None,
        nbest: int = NBEST,
        rate: int | None = None,
        channel: int | None = None,
    ) -> Transcript:
        """Transcribe one utterance with the domain's language model."""
        return self._pipeline(asr).transcribe(one_utterance(source, rate, channel), nbest)

    def with_lists(self, lists: "ListSource") -> "Model":
        """Return a model with some lists replaced, and the same tuning. This one does not change.

        `lists` is a YAML or JSON file, or a mapping such as `{"lists": {"contact": ["Ada"]}}`.
        The new model has engines of its own, so close it too.
        """
        from integration.model.lists import with_lists

        text = with_lists(self._trained.text, lists)
        model = Model(replace(self._trained, text=text))
        model._unlisted = self._unlisted or self._trained.text
        return model

    def unknown_words(self, asr: str | None = None) -> tuple[str, ...]:
        """Return the domain's words that the engine cannot hear."""
        return self._pipeline(asr).engine().unknown_words

    def tune(
        self,
        data: StrPath,
        *,
        inputs: Iterable[StrPath] | StrPath = (),
        asr: str | None = None,
        decoders: Sequence[str] = MAIN_DECODERS,
        objective: str = "concepts",
        precision: float | None = None,
        second_pass: str | None = None,
        options: ReadOptions = _OPTIONS,
        jobs: int = 1,
        progress: Progress = SILENT,
    ) -> "TuningReport":
        """Fit weights, calibration and thresholds on labelled dev data. `save` stores them.

        `inputs` are recordings or lattices to match to `data` by id. Of data with several kinds of
        input, each kind is tuned on its own rows, and the report is that of the largest.
        """
        from integration.evaluation.decoding import hear_labelled
        from integration.evaluation.labelled import read_labelled
        from integration.tuning import check_tuning, tune_model
        from integration.tuning.sources import by_source
        from purport.labelled_runs import run_all, second_pass_for

        check_tuning(decoders, precision)
        pipeline = self._pipeline(asr)
        items = read_labelled(Path(data), "dev", _listed(inputs), options, self._trained.text)
        second_pass = second_pass_for(items, pipeline, second_pass)
        task = partial(hear_labelled, decoders=decoders, second_pass=second_pass)
        dev = run_all(pipeline, task, items, jobs, progress)
        tuned = self._trained
        # A precision has to be shown for one kind of input, so it takes no mixture.
        for part in by_source(dev) if precision is None else [dev]:
            tuned, report = tune_model(
                tuned, part, decoders, objective, precision, progress.step, second_pass
            )
            if report.source == engine_key(pipeline.engine_spec):
                tuned = replace(tuned, engine=pipeline.engine_spec)
        self.close()
        self._trained = tuned
        return report

    def evaluate(
        self,
        data: StrPath,
        out: StrPath,
        *,
        inputs: Iterable[StrPath] | StrPath = (),
        asr: str | None = None,
        decoders: Sequence[str] = MAIN_DECODERS,
        sweep: bool = False,
        second_pass: str | None = None,
        options: ReadOptions = _OPTIONS,
        jobs: int = 1,
        progress: Progress = SILENT,
    ) -> "Summary":
        """Score decoders on labelled test data, and leave the figures and a report in `out`.

        With `sweep`, leave the precision/recall curves, with one for the reference transcripts.
        """
        from integration.evaluation import write_evaluation, write_sweep
        from integration.evaluation.decoding import by_system, run_trials
        from integration.evaluation.labelled import read_labelled
        from integration.tuning import check_tuning
        from purport.labelled_runs import run_all, second_pass_for, untuned_notes

        check_tuning(decoders, None)
        pipeline = self._pipeline(asr)
        items = read_labelled(Path(data), "test", _listed(inputs), options, self._trained.text)
        second_pass = second_pass_for(items, pipeline, second_pass)
        task = partial(run_trials, decoders=decoders, transcript=sweep, second_pass=second_pass)
        systems = by_system(run_all(pipeline, task, items, jobs, progress))
        progress.step("Writing the report")
        first = next(item for item in items if not isinstance(item, Failure))
        default = self._trained.tuning(pipeline.source(first.utterance)).default
        if second_pass:
            default = second_pass_system(second_pass)
        write = write_sweep if sweep else write_evaluation
        title = Path(data).resolve().name
        marked = default if default in systems else None
        return write(Path(out), {title: systems}, title, untuned_notes(systems), marked)

    def save(self, path: StrPath, *, lists: bool = True) -> None:
        """Write the model directory. Without `lists`, leave out those of `with_lists`."""
        text = self._trained.text if lists else self._unlisted or self._trained.text
        replace(self._trained, text=text).save(Path(path))

    def close(self) -> None:
        """Stop the engines. They start again if the model is used."""
        while self._pipelines:
            self._pipelines.popitem()[1].close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _pipeline(self, asr: str | None = None) -> Pipeline:
        spec = lasting_spec(asr) if asr else self._trained.engine
        if spec not in self._pipelines:
            self._pipelines.setdefault(spec, Pipeline(self._trained, spec))
        return self._pipelines[spec]


def load(path: StrPath) -> Model:
    """Open a model directory."""
    return Model(TrainedModel.load(Path(path)))


def _listed(inputs: Iterable[StrPath] | StrPath) -> list[str]:
    return [os.fspath(p) for p in ([inputs] if isinstance(inputs, str | os.PathLike) else inputs)]
