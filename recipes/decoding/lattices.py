"""The lattices of one pass with the corpus's trigram, which every compared decoder shares."""

from collections.abc import Sequence

from asr.engines.sphinx.engine import SphinxEngine
from asr.formats.utterance import Recording
from integration.pipeline import Pipeline
from integration.recognition.evidence import Evidence
from recipes.runner.bench import Bench
from recipes.runner.keys import digest, engine_digest
from recipes.runner.store import pack
from recipes.runner.tasks import FirstPass


def recognised(
    bench: Bench, engine: str, model: str, recordings: Sequence[Recording], title: str
) -> list[str]:
    """Recognise what the store lacks, and return the key of each recording's evidence."""
    text = bench.load(model).text
    tables = (text.word_lm.log_probs, text.word_lm.backoffs, text.pronunciations)
    language = digest("one pass", engine_digest(engine), *(sorted(t.items()) for t in tables))
    bench.reporter(title)("Reading audio")
    sounds = (recording.load() for recording in recordings)
    keys = [digest(language, audio.rate, audio.samples) for audio in sounds]
    jobs = [
        FirstPass(key, recording, "cascade")
        for key, recording in dict(zip(keys, recordings, strict=True)).items()
        if not bench.store.has("recognise", key)
    ]
    for key, packed in bench.spread(f"{title}: recognising", model, _one_pass, jobs, len(jobs)):
        bench.store.put("recognise", key, packed)
        bench.work["recognise"] += 1
    return keys


def _one_pass(pipeline: Pipeline, job: FirstPass) -> tuple[str, bytes]:
    """PocketSphinx's open decode may replace the lattice by a short list under another model."""
    engine, audio = pipeline.engine(), job.recording.load()
    if isinstance(engine, SphinxEngine):
        return job.key, pack(Evidence.from_words(engine.recognise(audio, open_decode=False)))
    return job.key, pack(Evidence.from_words(engine.recognise(audio)))
