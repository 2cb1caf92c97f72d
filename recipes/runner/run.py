"""Run a plan through every stage."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from asr.engines import lasting_spec
from integration.evaluation.plain import plain
from integration.results import Json
from integration.tuning import check_tuning
from purport_base.progress import Progress
from recipes.runner.keys import code_digests, content_digest, digest, stage_key, versions
from recipes.runner.options import CACHE, Options
from recipes.runner.outputs import FILES, score_experiments, write_outputs
from recipes.runner.ownership import claim, drop_other_plots
from recipes.runner.plan import Plan
from recipes.runner.pool import open_pool
from recipes.runner.stages import Finished, Stages
from recipes.runner.store import pack
from slu.taggers import tagger_class

# These say where the work is done, and must leave no mark on its results.
_PLACES = ("out", "jobs", "scheduler")


@dataclass(frozen=True)
class Outcome:
    """`headline` is as in `results.json`. `work` counts what each stage did on this run.

    A comparison has `tables`, as Markdown, in place of a headline.
    """

    title: str
    headline: Mapping[str, Json]
    work: Mapping[str, int]
    tables: str = ""


def run(name: str, prepare: Callable[[], Plan], options: Options, progress: Progress) -> Outcome:
    tagger_class(options.tagger)
    check_tuning(options.decoders, None)
    engine = lasting_spec(options.asr)
    code_digests()  # now, while the files are still those that were imported
    out = options.out
    claim(out, [CACHE, *FILES])
    with open_pool(engine, options.jobs, options.scheduler) as pool:
        progress.step("Reading the corpus")
        plan = with_limit_note(prepare(), options.limit)
        claim(out, files := [*FILES, *(f"{plot.name}.png" for plot in plan.plots)])
        stages = Stages(options, pool, progress)
        finished = stages.run(plan.experiments)

    record = _record(name, plan, options, finished)
    key = stage_key("report", record, finished)
    stored = stages.store.get("report", key)
    if not stored or stored["files"] != _digests(out, files):
        progress.step("Scoring")
        scored = score_experiments(finished, stages)
        progress.step("Writing the report")
        write_outputs(out, plan, scored, stages.store.model_folder(finished[0].model), record)
        stored = {"files": _digests(out, files), "headline": scored.headline(plan.headline)}
        stages.store.put("report", key, pack(stored))
        stages.work.update(["score", "report"])
    drop_other_plots(out, files)
    return Outcome(plan.title, stored["headline"], dict(stages.work))


def with_limit_note(plan: Plan, limit: int | None) -> Plan:
    if limit is None:
        return plan
    note = (
        f"This is a trial on a slice, with at most {limit} utterances of each split. "
        "Its figures do not stand for the corpus."
    )
    return replace(plan, title=f"{plan.title} (a slice)", notes=[note, *plan.notes])


def recorded_settings(options: Options) -> Json:
    settings = {key: value for key, value in asdict(options).items() if key not in _PLACES}
    return dict(json.loads(json.dumps(settings, default=str)))  # some are paths


def _record(name: str, plan: Plan, options: Options, finished: Sequence[Finished]) -> Json:
    settings = recorded_settings(options)
    settings["decoders"] = list(finished[0].tuning["decoders"])
    return {
        "recipe": name,
        "title": plan.title,
        "notes": plan.notes,
        "synthetic_speech": options.speak,
        "settings": settings,
        "versions": versions(),
        "data_hash": digest([one.data for one in finished]),
        "tuning": {one.name: plain(one.tuning) for one in finished},
    }


def _digests(out: Path, names: Sequence[str]) -> dict[str, str]:
    return {name: content_digest(out / name) for name in names if (out / name).exists()}
