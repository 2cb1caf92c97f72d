"""What the comparisons share: the run, and the tables that it leaves."""

import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from asr.engines import lasting_spec
from integration.evaluation import Table
from integration.evaluation.escaping import printable
from integration.results import Json
from purport_base.atomic import replacing, together, write_text
from purport_base.errors import UsageError
from purport_base.progress import Progress
from recipes.runner import Options, Outcome, Plan
from recipes.runner.bench import Bench
from recipes.runner.keys import code_digests, versions
from recipes.runner.options import CACHE
from recipes.runner.ownership import claim
from recipes.runner.pool import open_pool
from recipes.runner.run import recorded_settings, with_limit_note
from recipes.runner.store import Store
from slu.taggers import tagger_class

_STYLE = Path(__file__).parents[2] / "integration" / "evaluation" / "report.css"
_FILES = ("results.json", "report.html", "comparison.md")


@dataclass(frozen=True)
class Findings:
    """`figures` goes into `results.json`, and `tables` shows the same to people."""

    figures: Json
    tables: Sequence[Table]
    pictures: Mapping[str, bytes] = field(default_factory=dict)


class Study(ABC):
    """`files` names what a study writes beside the tables."""

    files: tuple[str, ...] = ()
    takes_second_pass = False

    def __init__(self, options: Options, bench: Bench) -> None:
        self.options, self.bench = options, bench

    @abstractmethod
    def run(self, plan: Plan) -> Findings: ...


def run_study(
    name: str, kind: type[Study], prepare: Callable[[], Plan], options: Options, progress: Progress
) -> Outcome:
    second_pass = options.second_pass and not kind.takes_second_pass
    if options.tagger != Options.tagger or options.decoders or second_pass:
        raise UsageError(
            f"the {name} recipe chooses its own decoders, and --system names its taggers. "
            "Leave out --tagger, --decoder and --second-pass."
        )
    for system in options.systems:
        tagger_class(system)
    code_digests()  # now, while the files are still those that were imported
    with open_pool(lasting_spec(options.asr), options.jobs, options.scheduler) as pool:
        study = kind(options, bench := Bench(Store(options.cache), pool, progress))
        claim(options.out, [CACHE, *_FILES, *kind.files])
        progress.step("Reading the corpus")
        plan = with_limit_note(prepare(), options.limit)
        found = study.run(plan)
    # The other notes of a plan speak of decoders and thresholds, which play no part here.
    notes = [note for note in plan.notes if "slice" in note or "synthetic" in note]
    record = {
        "recipe": name,
        "title": plan.title,
        "notes": notes,
        "synthetic_speech": options.speak,
        "settings": recorded_settings(options),
        "versions": versions(),
    }
    text = "\n\n".join([*notes, *map(markdown, found.tables)])
    out = options.out
    with together(out):
        write_text(out / "results.json", json.dumps(record | found.figures, indent=1) + "\n")
        write_text(out / "comparison.md", printable(f"# {plan.title}\n\n{text}\n"))
        write_text(out / "report.html", _page(plan.title, notes, found.tables))
        for file, picture in found.pictures.items():
            with replacing(out / file) as staged:
                staged.write_bytes(picture)
    return Outcome(plan.title, {}, dict(bench.work), text)


def percent(rate: float | None) -> str:
    return "-" if rate is None else f"{100 * rate:.2f}"


def markdown(table: Table) -> str:
    rows = [list(map(str, row)) for row in (table.columns, *table.rows)]
    widths = [max(3, *map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])])
    lines = [
        f"| {' | '.join([label.ljust(widths[0]), *map(str.rjust, cells, widths[1:])])} |"
        for label, *cells in rows
    ]
    return "\n".join([f"## {table.heading}", "", *lines, "", table.caption])


def _page(title: str, notes: Sequence[str], tables: Sequence[Table]) -> str:
    import jinja2

    source = Path(__file__).with_name("report.html.j2").read_text(encoding="utf-8")
    template = jinja2.Template(source, autoescape=True, trim_blocks=True)
    style = _STYLE.read_text(encoding="utf-8")
    return printable(template.render(title=title, notes=notes, tables=tables, style=style))
