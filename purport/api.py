"""The functions of the public API."""

import os
from collections.abc import Iterable
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from asr.engines import DEFAULT_ENGINE, open_engine
from integration.evaluation.labelled import Labelled, read_labelled
from integration.model import check_destination
from integration.model.training import train_from_files
from integration.pipeline import Pipeline, warn_of_unknown_words
from integration.results import Transcript
from purport.model import Model
from purport.sources import Source, StrPath, one_utterance
from purport_base.defaults import NBEST
from purport_base.progress import SILENT, Progress
from slu.corpus.options import TrainingOptions
from slu.data.given_lists import ListSource
from slu.taggers import learns_from_dev

_OPTIONS = TrainingOptions()


def train(
    data: StrPath | Iterable[StrPath],
    out: StrPath | None = None,
    *,
    dev: StrPath | None = None,
    tagger: str | None = None,
    asr: str = DEFAULT_ENGINE,
    pronunciations: StrPath | None = None,
    lm: StrPath | None = None,
    language: str | None = None,
    lists: ListSource | None = None,
    encoder: StrPath | None = None,
    options: TrainingOptions = _OPTIONS,
    progress: Progress = SILENT,
) -> Model:
    """Train on a domain, examples or both, save the model in `out` if given, and tune on `dev`.

    `data` may also be several files or folders, in any order. Beside a domain of templates, each
    labelled example becomes one more template, and one that contradicts it is logged as a warning.
    `lists` fills a domain's lists, as in `Model.with_lists`.
    The default `tagger` is `hmm-cfg` for a small corpus with marked slots, and else `crf`.
    `asr` becomes the model's default engine, and the words that it lacks are logged as a warning.
    `pronunciations` is a CMUdict file for PocketSphinx. `lm` is an ARPA model for the first pass,
    in place of the one estimated from the data. `language` is a code such as `de`, or a grammar
    file, and replaces the one that the data states. `options` chooses the aligner, categories,
    values and features. `encoder` is a pretrained text encoder: `minilm`, a name on the hub, or a
    folder.
    """
    if encoder is not None:
        options = replace(options, encoder=os.fspath(encoder))
    if out is not None:
        check_destination(Path(out))
    open_engine(asr).close()  # a wrong engine is better found before the training than after
    extras = [None if path is None else Path(path) for path in (pronunciations, lm)]
    needed = learns_from_dev(tagger, options)
    items = read_labelled(Path(dev), "dev") if needed and dev is not None else []
    held = [item.reference for item in items if isinstance(item, Labelled)]
    paths = [Path(path) for path in ([data] if isinstance(data, str | os.PathLike) else data)]
    trained = train_from_files(
        paths, tagger, asr, extras[0], extras[1], progress.step, options, held, language, lists
    )
    progress.step("Checking the engine's vocabulary")
    with closing(Pipeline(trained, trained.engine)) as pipeline:
        warn_of_unknown_words(pipeline.engine(), trained.engine)
    model = Model(trained)
    if out is not None:
        model.save(out)  # before tuning, so that a mistake in the dev data does not cost the model
    if dev is not None:
        model.tune(dev, progress=progress)
        if out is not None:
            model.save(out)
    return model


def transcribe(
    source: Source,
    *,
    asr: str = DEFAULT_ENGINE,
    nbest: int = NBEST,
    rate: int | None = None,
    channel: int | None = None,
) -> Transcript:
    """Transcribe one utterance with the engine's general language model."""
    with closing(Pipeline(None, asr)) as pipeline:
        return pipeline.transcribe(one_utterance(source, rate, channel), nbest)
