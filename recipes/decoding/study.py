"""Lattice decoders against the cascade on equal terms (Deoras 2013, table I; Sudoh 2005)."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from asr.engines import lasting_spec
from asr.formats.utterance import Recording
from integration.decoders import DecodingContext
from integration.decoders.dialogue import DialogueState
from integration.evaluation.labelled import Labelled
from integration.results import Json
from purport_base.errors import DataError, UsageError
from recipes.compare.study import Findings, Study
from recipes.compare.systems import Systems
from recipes.decoding.figures import Errors, rates, sureness, sureness_table, systems_table
from recipes.decoding.lattices import recognised
from recipes.decoding.rescoring import Shortlist
from recipes.decoding.systems import bounds, decoders, remedies
from recipes.runner import Plan
from recipes.runner.keys import digest, stage_key
from recipes.runner.store import pack
from slu.corpus.example import Example
from slu.model import TextModel

_TAGGERS = ("crf", "maxent")
_WORD_TO_CONCEPT = "ngram"
_DEV, _POOLED = "dev", "all test conditions"

# The key of a lattice in the store, and its reference.
Split = Sequence[tuple[str, Example]]


class DecoderStudy(Study):
    """Every tagger gets `joint`. The first also gets `nbest`, the oracles and the other scores."""

    def run(self, plan: Plan) -> Findings:
        if not self.options.speak:
            raise UsageError(
                "compare-decoders needs a spoken corpus. Give --corpus atis, snips or massive, "
                "with --speak."
            )
        (experiment,) = plan.experiments
        splits = {_DEV: experiment.dev, **experiment.tests}
        splits = {name: _without_digits(name, items) for name, items in splits.items()}
        systems = Systems(experiment, self.options.training, self.bench)
        heard = {name: self._heard(name, systems.base, items) for name, items in splits.items()}
        taggers = [*(self.options.systems or _TAGGERS), _WORD_TO_CONCEPT]
        found = {
            name: self._outcomes(systems, name, name == taggers[0], heard)
            for name in dict.fromkeys(taggers)
        }
        pools = {name: [name] for name in experiment.tests}
        pools |= {_POOLED: list(pools)} if len(pools) > 1 else {}
        conditions = {
            name: dict(_rates(found, pooled)) for name, pooled in (pools | {_DEV: [_DEV]}).items()
        }
        weights = {f"{t}: {s}": w for t, of in found.items() for s, w in of["weights"].items() if w}
        sure = found[taggers[0]]["sureness"]
        tables = [*(systems_table(*one) for one in conditions.items()), sureness_table(sure)]
        return Findings({"conditions": conditions, "weights": weights, "sureness": sure}, tables)

    def _heard(self, name: str, model: str, items: Sequence[Labelled]) -> Split:
        recordings = [item.utterance for item in items if isinstance(item.utterance, Recording)]
        keys = recognised(self.bench, lasting_spec(self.options.asr), model, recordings, name)
        return list(zip(keys, (item.reference for item in items), strict=True))

    def _outcomes(
        self, systems: Systems, tagger: str, is_first: bool, heard: Mapping[str, Split]
    ) -> Json:
        key = digest(stage_key("tune"), stage_key("report", systems.base, tagger, is_first, heard))
        if (stored := self.bench.store.get("decode", key)) is None:
            model = systems.model
            if tagger != model.tagger_name:
                model = systems.with_tagger(tagger, systems.tagger(tagger))
            self.bench.store.put("decode", key, pack(self._decoded(model, is_first, heard)))
            self.bench.work["decode"] += sum(map(len, heard.values()))
            stored = self.bench.stored("decode", key)
        return dict(stored)

    def _decoded(self, model: TextModel, is_first: bool, heard: Mapping[str, Split]) -> Json:
        report = self.bench.reporter(model.tagger_name)
        shortlists = partial(self._shortlists, model)
        report("Tuning")
        dev = list(shortlists(heard[_DEV]))
        # By composition, so that `integrated` has the lattices of the others.
        names = ["integrated-lattice" if model.tagger_name == _WORD_TO_CONCEPT else "joint"]
        if is_first:
            systems = [*decoders(dev, [*names, "nbest"]), *bounds(), *remedies(dev)]
        else:
            systems = list(decoders(dev, names))
        errors = {}
        for name, split in heard.items():
            report(f"Decoding {name}")
            rows = [
                [Errors.of(one.reference, system.choose(one)) for system in systems]
                for one in (dev if name == _DEV else shortlists(split))
            ]
            errors[name] = {s.name: [row[at] for row in rows] for at, s in enumerate(systems)}
        return {
            "errors": errors,
            "baselines": {system.name: system.baseline for system in systems},
            "weights": {system.name: system.weights for system in systems},
            "sureness": sureness(dev) if is_first else None,
        }

    def _shortlists(self, model: TextModel, split: Split) -> Iterator[Shortlist]:
        for key, reference in split:
            decoding = DecodingContext.of(
                self.bench.stored("recognise", key), model, DialogueState.of(reference)
            )
            yield Shortlist(decoding, reference)


def _without_digits(name: str, items: Sequence[Labelled]) -> list[Labelled]:
    """The recogniser cannot say `838`, so no decoder could find it."""
    kept = [i for i in items if not any(map(str.isdigit, "".join(i.reference.words or ())))]
    if not kept:
        raise DataError(f"{name}: every sentence has digits, and is left out. Raise --speak-limit.")
    return kept


def _rates(found: Mapping[str, Json], splits: Sequence[str]) -> Iterator[tuple[str, Json]]:
    for tagger, of in found.items():
        for system, baseline in of["baselines"].items():
            own, other = ([of["errors"][s][name] for s in splits] for name in (system, baseline))
            yield f"{tagger}: {system}", {"baseline": f"{tagger}: {baseline}", **rates(own, other)}
