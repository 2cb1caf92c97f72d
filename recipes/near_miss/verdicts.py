"""What became of each sentence of the near-miss sets, and the tables of that."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

from integration.evaluation import Table
from integration.evaluation.labelled import Labelled
from integration.evaluation.matching import frame_is_exact
from integration.results import Interpretation, Json
from recipes.compare.study import Findings
from recipes.near_miss.left_out import LEFT_OUT
from recipes.near_miss.menu import AMONG_VOICES, OFF_MENU, ON_MENU
from recipes.near_miss.sets import HARMLESS, REWORDED, TEMPLATE
from slu.corpus.example import leaves


@dataclass(frozen=True)
class Verdict:
    """`system` is `text`, or the engine. `right` is None for what must be refused."""

    system: str
    domain: str
    kind: str
    said: str
    result: Interpretation
    right: bool | None

    @classmethod
    def of(
        cls, system: str, domain: str, kind: str, item: Labelled, result: Interpretation
    ) -> Self:
        """A command is right if it is accepted with exactly its meaning."""
        intent = result.intent.name if result.intent else None
        whole = result.accepted and all(leaf.accepted for _, leaf in leaves(result.concepts))
        right = whole and frame_is_exact(item.reference, intent, result.concepts)
        return cls(system, domain, kind, item.id, result, None if item.reference.reject else right)

    @property
    def reject(self) -> bool:
        return self.right is None

    @property
    def counted(self) -> bool:
        """What the tables count: a near miss that is accepted, or a command that is right."""
        return self.result.accepted if self.right is None else self.right

    def to_json(self) -> Json:
        return {
            "system": self.system,
            "domain": self.domain,
            "kind": self.kind,
            "said": self.said,
            "decoded": self.result.text,
            "outcome": self.result.reason or "accepted",
            "confidence": round(self.result.confidence, 3),
            "intent": self.result.intent and self.result.intent.name,
            "frame": self.result.frame,
        }


_COLUMNS: dict[str, Callable[[Verdict], bool]] = {
    "near misses accepted": lambda one: one.reject and one.kind not in (OFF_MENU, LEFT_OUT),
    "templates right": lambda one: one.kind == TEMPLATE,
    "paraphrases right": lambda one: one.kind in (HARMLESS, REWORDED),
    "orders off the menu accepted": lambda one: one.kind == OFF_MENU,
    "those on it right": lambda one: one.kind == ON_MENU,
}


def findings(verdicts: Sequence[Verdict]) -> Findings:
    systems: dict[str, list[Verdict]] = {}
    for verdict in verdicts:
        systems.setdefault(verdict.system, []).append(verdict)
    kinds = {one.kind: "accepted" if one.reject else "right" for one in verdicts}
    overall = {
        system: {name: _count(list(filter(belongs, own))) for name, belongs in _COLUMNS.items()}
        for system, own in systems.items()
    }
    by_kind = {
        f"{kind}: {counted}": {
            system: _count([one for one in own if one.kind == kind])
            for system, own in systems.items()
        }
        for kind, counted in kinds.items()
    }
    by_kind["commands: accepted with a wrong meaning"] = {
        system: _wrongly_accepted([one for one in own if one.kind != AMONG_VOICES])
        for system, own in systems.items()
    }
    if AMONG_VOICES in kinds:
        by_kind[f"{AMONG_VOICES}: accepted with a wrong meaning"] = {
            system: _wrongly_accepted([one for one in own if one.kind == AMONG_VOICES])
            for system, own in systems.items()
        }
    for name in dict.fromkeys(one.domain for one in verdicts if one.kind == ON_MENU):
        for kind, counted in ((OFF_MENU, "accepted"), (ON_MENU, "right")):
            by_kind[f"{name}, {kind}: {counted}"] = {
                system: _count([one for one in own if (one.domain, one.kind) == (name, kind)])
                for system, own in systems.items()
            }
    errors = [one.to_json() for one in verdicts if one.counted == one.reject]
    method = (
        "Untuned, at the default threshold. A command is right if it is accepted with exactly its "
        "meaning. The sentences of the recipe's own domains are model-labelled."
    )
    tables = [
        _table("All sets", "input", overall, method),
        _table("By kind", "kind", by_kind, "errors.txt lists each error."),
    ]
    figures = {"systems": overall, "kinds": by_kind, "errors": errors}
    return Findings(figures, tables, {"errors.txt": "".join(map(_listed, errors)).encode()})


def _count(verdicts: Sequence[Verdict]) -> dict[str, int]:
    return {"count": sum(one.counted for one in verdicts), "of": len(verdicts)}


def _wrongly_accepted(verdicts: Sequence[Verdict]) -> dict[str, int]:
    commands = [one for one in verdicts if not one.reject]
    wrong = sum(one.result.accepted and not one.right for one in commands)
    return {"count": wrong, "of": len(commands)}


def _table(heading: str, label: str, counts: Json, caption: str) -> Table:
    def cell(count: int, of: int) -> str:
        return f"{100 * count / of:.1f}% ({count}/{of})" if of else "-"

    rows = [[name, *(cell(**one) for one in row.values())] for name, row in counts.items()]
    return Table(heading, [label, *next(iter(counts.values()))], rows, caption)


def _listed(error: Json) -> str:
    return (
        "{system}, {domain}, {kind}: {said}\n"
        '    {outcome} ({confidence:.2f}): "{decoded}" {intent} {frame}\n'
    ).format(**error)
