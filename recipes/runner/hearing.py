"""The stages that listen: first passes and the second pass, cached by recording."""

from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property

from asr.engines import decodes_symbols, engine_key
from asr.formats.utterance import Recording
from integration.decoders import SECOND_PASS_BASE
from integration.evaluation.labelled import Labelled, check_audio
from integration.pipeline import AsrOutput, Pipeline, uses_symbols
from recipes.runner import tasks
from recipes.runner.bench import Bench
from recipes.runner.keys import digest, engine_digest, second_pass_digest, stage_key


@dataclass(frozen=True)
class Keyed:
    """A labelled utterance, with the hash of its data and the keys of its recognition."""

    item: Labelled
    content: str
    passes: tuple[str, ...] = ()
    rescoring: str = ""

    @property
    def key(self) -> tuple[str, ...]:
        return self.content, *self.passes, self.rescoring


class Hearing:
    def __init__(self, bench: Bench, engine: str, second_pass: str | None) -> None:
        self._bench, self._engine, self._second_pass = bench, engine, second_pass
        self._audio: dict[Recording, str] = {}

    def check(self, items: Sequence[Labelled]) -> None:
        """Read the audio, so that a fault in it shows before the training."""
        if self._second_pass:
            check_audio(items)
        self._hash_audio(items)

    def run(
        self, name: str, model: str, splits: Sequence[Sequence[Labelled]], decoders: Sequence[str]
    ) -> list[list[Keyed]]:
        if not self._second_pass:
            return self._recognise(name, model, splits, decoders)
        with closing(Pipeline(self._bench.load(model), self._engine)) as pipeline:
            pipeline.check_second_pass(self._second_pass)
        keyed = self._recognise(name, model, splits, decoders)
        return self._rescore(name, model, keyed, self._second_pass)

    def _hash_audio(self, items: Iterable[Labelled]) -> None:
        recordings = (item.utterance for item in items if isinstance(item.utterance, Recording))
        new = [one for one in dict.fromkeys(recordings) if one not in self._audio]
        # One id can stand for several recordings, such as the same one in different noise.
        named = {f"{one.id} ({number})": one for number, one in enumerate(new)}
        jobs = (replace(one, id=name) for name, one in named.items())
        for name, hashed in self._bench.spread(
            "Reading audio", None, tasks.hash_audio, jobs, len(new)
        ):
            self._audio[named[name]] = hashed

    def _recognise(
        self, name: str, model: str, splits: Sequence[Sequence[Labelled]], decoders: Sequence[str]
    ) -> list[list[Keyed]]:
        audio = any(isinstance(item.utterance, Recording) for split in splits for item in split)
        languages = self._first_passes(model, decoders) if audio else {}
        jobs: dict[str, tasks.FirstPass] = {}

        def keyed(item: Labelled) -> Keyed:
            if not isinstance(recording := item.utterance, Recording):
                return Keyed(item, digest(item))
            sound = self._audio[recording]
            keys = {digest(sound, language): decoder for decoder, language in languages.items()}
            jobs.update({key: tasks.FirstPass(key, recording, d) for key, d in keys.items()})
            return Keyed(item, digest(item.id, item.reference, sound), tuple(keys))

        found = [[keyed(item) for item in split] for split in splits]
        missing = [
            job for key, job in jobs.items() if self._bench.store.get("recognise", key) is None
        ]
        title = f"{name}: recognising"
        for key, packed in self._bench.spread(title, model, tasks.recognise, missing, len(missing)):
            self._bench.store.put("recognise", key, packed)
            self._bench.work["recognise"] += 1
        return found

    def _rescore(
        self, name: str, model: str, splits: Sequence[Sequence[Keyed]], spec: str
    ) -> list[list[Keyed]]:
        shared = stage_key("rehear", model, second_pass_digest(spec), self._recogniser)
        found = [
            [replace(one, rescoring=digest(shared, self._audio[_recording(one)])) for one in split]
            for split in splits
        ]
        missing = {
            one.rescoring: one
            for split in found
            for one in split
            if not self._bench.store.has("rehear", one.rescoring)
        }
        jobs = (
            tasks.RescoringJob(
                key, _recording(one), self._first(one).evidence(SECOND_PASS_BASE), spec
            )
            for key, one in missing.items()
        )
        title = f"{name}: second pass"
        for key, packed in self._bench.spread(title, model, tasks.rescore, jobs, len(missing)):
            self._bench.store.put("rehear", key, packed)
            self._bench.work["rehear"] += 1
        return found

    def _first_passes(self, model: str, decoders: Sequence[str]) -> dict[str, str]:
        """Return a decoder for each first pass that is needed, and a hash of what shapes it."""
        text = self._bench.load(model).text
        # An engine with an open vocabulary is told more of the domain than its n-grams.
        whole = [] if decodes_symbols(self._engine) else [stage_key("propose", model)]
        passes = {}
        for symbols, decoder in {uses_symbols(d, self._engine): d for d in decoders}.items():
            lm = text.symbols.model if symbols else text.word_lm
            tables = (lm.log_probs, lm.backoffs, text.pronunciations)
            passes[decoder] = digest(
                self._recogniser, symbols, *whole, *(sorted(t.items()) for t in tables)
            )
        return passes

    @cached_property
    def _recogniser(self) -> str:
        return engine_digest(self._engine)

    def heard(self, one: Keyed) -> Labelled:
        """Put the stored passes in the place of a recording."""
        if not one.passes:
            return one.item
        rescoring = (
            self._bench.stored("rehear", one.rescoring)["opinion"] if one.rescoring else None
        )
        return replace(one.item, utterance=replace(self._first(one), rescoring=rescoring))

    def _first(self, one: Keyed) -> AsrOutput:
        passes = [self._bench.stored("recognise", key) for key in one.passes]
        words = next((heard.words for heard in passes if heard.words), None)
        symbols = next((heard.symbols for heard in passes if heard.symbols), None)
        return AsrOutput(one.item.id, engine_key(self._engine), words, symbols)


def _recording(one: Keyed) -> Recording:
    assert isinstance(one.item.utterance, Recording)
    return one.item.utterance
