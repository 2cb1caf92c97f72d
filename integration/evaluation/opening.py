"""The top of the report: how one system did, which threshold to use, and what to mend first."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from integration.evaluation.bootstrap import wilson
from integration.evaluation.confusions import Confusion, commonest
from integration.evaluation.decisions import WRONG_ACTION_COST, Decisions, Outcomes
from integration.evaluation.summary import Summary, SystemSummary
from integration.evaluation.tables import Cell, Table

_COMMONEST_SHOWN = 8
_THRESHOLDS_SHOWN = (0.5, 0.7, 0.9, 0.99)


class Share(NamedTuple):
    """One outcome. `kind` is "right", "wrong" or "refused"."""

    kind: str
    label: str
    count_of: tuple[int, int]

    @property
    def percent(self) -> str:
        count, total = self.count_of
        return f"{count / total:.1%}".replace(".0%", "%") if total else "\u2013"

    @property
    def detail(self) -> str:
        return "{:,} of {:,}".format(*self.count_of)

    @property
    def interval(self) -> str:
        bounds = wilson(self.count_of[0] / self.count_of[1], self.count_of[1])
        return f"likely {100 * bounds.low:.1f} to {bounds.high:.1%}"


@dataclass(frozen=True)
class Opening:
    """With one condition there are `groups` of shares and `advice`; with several, only a table."""

    system: str
    groups: Mapping[str, list[Share]]
    advice: str
    table: Table
    mistakes: list[Confusion]
    other_mistakes: int


def opening(summary: Summary) -> Opening | None:
    name = summary.main_system
    systems = {c: s for c, n, s in summary.entries() if n == name and s.scores.utterances}
    if name is None or not systems:
        return None
    found = commonest(mistake for system in systems.values() for mistake in system.mistakes)
    shown, others = found[:_COMMONEST_SHOWN], len(found[_COMMONEST_SHOWN:])
    if len(summary.conditions) > 1:
        return Opening(name, {}, "", _by_condition(systems), shown, others)
    (decisions,) = (system.decisions for system in systems.values())
    groups = shares(decisions.present)
    return Opening(name, groups, advice(decisions), _by_threshold(decisions), shown, others)


def shares(outcomes: Outcomes) -> dict[str, list[Share]]:
    commands, others = outcomes.commands, outcomes.must_refuse
    groups = {
        "Commands": [
            Share("right", "understood", (outcomes.understood, commands)),
            Share("wrong", "wrongly accepted", (outcomes.misunderstood, commands)),
            Share("refused", "refused", (outcomes.false_rejects, commands)),
        ],
        "What must be refused": [
            Share("right", "rightly refused", (outcomes.true_rejects, others)),
            Share("wrong", "wrongly accepted", (outcomes.false_accepts, others)),
        ],
    }
    return {heading: group for heading, group in groups.items() if group[0].count_of[1]}


def advice(decisions: Decisions) -> str:
    now, better = decisions.present, decisions.better_threshold
    if better is None:
        stated = "" if decisions.threshold is None else f" of {decisions.threshold:.3g}"
        others = "other" if now.must_refuse else "higher one"
        return f"Keep the present threshold{stated}: no {others} does better on this data."
    then = decisions.at(better)
    return (
        f"Use --threshold {better:g}: on this data, the wrongly accepted go from "
        f"{now.wrong_actions:,} to {then.wrong_actions:,}, and the understood from "
        f"{now.understood:,} to {then.understood:,}."
    )


def _by_threshold(decisions: Decisions) -> Table:
    better, present = decisions.better_threshold, decisions.threshold
    others = {*_THRESHOLDS_SHOWN, *filter(None, [better])} - {present}
    rows = [
        (
            present or 0,
            Cell("Present") if present is None else Cell(f"{present:.3g}", ("present",)),
            None,
        ),
        *((t, Cell(f"{t:g}", ("suggested",) * (t == better)), decisions.at(t)) for t in others),
    ]
    caption = (
        f"One wrong action counts as {WRONG_ACTION_COST} refusals in this choice. It is made on "
        "the data being scored, so expect a little less from it on new data."
    )
    if not decisions.present.must_refuse:
        caption += (
            " Nothing here is marked as \u201creject\u201d, so these figures do not show how often "
            "other speech is taken for a command."
        )
    refusing = bool(decisions.present.must_refuse)
    cells = [
        [label, *_cells(outcomes or decisions.present, refusing)]
        for _, label, outcomes in sorted(rows, key=lambda row: row[0])
    ]
    return Table("", ["Threshold", *_headings(refusing)], cells, caption)


def _by_condition(systems: Mapping[str, SystemSummary]) -> Table:
    refusing = any(system.decisions.present.must_refuse for system in systems.values())
    rows = []
    for condition, system in systems.items():
        better = system.decisions.better_threshold
        label = Cell(condition, ("keep the threshold" if better is None else f"use {better:g}",))
        rows.append([label, *_cells(system.decisions.present, refusing)])
    caption = (
        "At the present threshold. Under each condition is the threshold to use, chosen on this "
        f"same data with one wrong action counted as {WRONG_ACTION_COST} refusals."
    )
    return Table("", ["", *_headings(refusing)], rows, caption)


def _headings(refusing: bool) -> list[str]:
    return ["Understood", "Wrongly accepted", "Refused", *["False accepts"] * refusing]


def _cells(outcomes: Outcomes, refusing: bool) -> list[Cell]:
    counts = (outcomes.understood, outcomes.misunderstood, outcomes.false_rejects)
    pairs = [(count, outcomes.commands) for count in counts]
    pairs += [(outcomes.false_accepts, outcomes.must_refuse)] * refusing
    return [Cell(share.percent, (share.detail,)) for share in (Share("", "", p) for p in pairs)]
