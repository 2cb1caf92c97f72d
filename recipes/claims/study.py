"""Train, hear, tune and test the systems, keeping each step's results."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from asr.engines import lasting_spec
from integration.recognition.text_input import TextInput
from integration.results import Json
from purport_base.errors import UsageError
from recipes.claims import report, tasks
from recipes.claims.systems import CASCADE, INTEGRATED, systems
from recipes.compare.study import Findings, Study
from recipes.runner import Plan
from recipes.runner.hearing import Hearing, Keyed
from recipes.runner.keys import digest, stage_key
from recipes.runner.training import train_models

_PICTURE = "claims.png"
# Fixed, so that the keys do not depend on the number of workers. An engine's lattices are deep.
_CHUNK, _AUDIO_CHUNK = 200, 10


class ClaimStudy(Study):
    files = (_PICTURE,)

    def run(self, plan: Plan) -> Findings:
        experiments = [one for one in plan.experiments if one.tests]
        splits = [[one.dev, *one.tests.values()] for one in experiments]
        items = [item for own in splits for split in own for item in split]
        if self.options.systems:
            raise UsageError("claims always uses the taggers crf and ngram. Leave out --system.")
        if any(isinstance(item.utterance, TextInput) for item in items):
            raise UsageError(
                "claims needs recordings or a recogniser's output. For a text corpus, add --speak "
                "if it has it."
            )
        hearing = Hearing(self.bench, lasting_spec(self.options.asr), None)
        hearing.check(items)
        trained = train_models(self.bench, self.options, experiments)
        outcomes: defaultdict[str, defaultdict[str, list[Json]]] = defaultdict(
            lambda: defaultdict(list)
        )
        against: dict[str, str | None] = {}
        for one, model, own in zip(experiments, (t.model for t in trained), splits, strict=True):
            table = systems(self.bench.load(model).text)
            against |= {name: system.against for name, system in table.items()}
            families = list(dict.fromkeys(system.family for system in table.values()))
            dev, *tests = hearing.run(one.name, model, own, (CASCADE, INTEGRATED))
            tunings = self._tuned(one.name, model, hearing, dev, families)
            for condition, test in zip(one.tests, tests, strict=True):
                for chunk in self._tested(condition, model, hearing, test, tunings):
                    for name, found in chunk.items():
                        outcomes[condition][name] += found
        self.bench.reporter(plan.title)("Resampling")
        figures = {name: report.figures(found, against) for name, found in outcomes.items()}
        tables = [table for name, found in figures.items() for table in report.tables(name, found)]
        first, shown = next(iter(outcomes.items()))
        picture = report.picture(f"{plan.title}: {first}", shown)
        return Findings({"conditions": figures}, tables, {_PICTURE: picture})

    def _tuned(
        self, name: str, model: str, hearing: Hearing, dev: Sequence[Keyed], families: Sequence[str]
    ) -> dict[str, Json]:
        shared = stage_key("claims", model, [one.key for one in dev])
        keys = {family: digest(shared, family) for family in families}
        missing = [f for f in reversed(families) if not self.bench.store.has("tune", keys[f])]
        items = list(map(hearing.heard, dev)) if missing else []
        jobs = (
            tasks.Fitting(f"{name}, {family}", keys[family], family, items) for family in missing
        )
        for key, packed in self.bench.spread(
            f"{name}: tuning", model, tasks.fit, jobs, len(missing)
        ):
            self.bench.store.put("tune", key, packed)
            self.bench.work["tune"] += 1
        stored = (self.bench.stored("tune", key) for key in keys.values())
        return {system: tuning for family in stored for system, tuning in family.items()}

    def _tested(
        self,
        name: str,
        model: str,
        hearing: Hearing,
        test: Sequence[Keyed],
        tunings: Mapping[str, Json],
    ) -> list[dict[str, list[Json]]]:
        shared, size = (
            stage_key("claims", model, tunings),
            _AUDIO_CHUNK if test[0].passes else _CHUNK,
        )
        parts = [test[start : start + size] for start in range(0, len(test), size)]
        keys = [digest(shared, [one.key for one in part]) for part in parts]
        missing = {
            k: p for k, p in zip(keys, parts, strict=True) if not self.bench.store.has("decode", k)
        }
        jobs = (
            tasks.Testing(f"from {part[0].item.id}", key, tunings, list(map(hearing.heard, part)))
            for key, part in missing.items()
        )
        title = f"{name}: decoding"
        for key, packed in self.bench.spread(title, model, tasks.run_systems, jobs, len(missing)):
            self.bench.store.put("decode", key, packed)
            self.bench.work["decode"] += len(missing[key])
        return [self.bench.stored("decode", key) for key in keys]
