"""What became of each sentence of the near-miss sets, and the tables of that."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from integration.evaluation import Table
from integration.evaluation.matching import frame_is_exact
from integration.results import Interpretation, Json
from recipes.compare.study import Findings
from recipes.near_miss.menu import OFF_MENU, ON_MENU
from recipes.near_miss.sets import HARMLESS, REWORDED, TEMPLATE
from slu.example import Example, leaves


@dataclass(frozen=True)
class Verdict:
    """`system` is `text`, or the engine that heard the sentence."""

    system: str
    domain: str
    kind: str
    reference: Example
    result: Interpretation

    @property
    def intent(self) -> str | None:
        return self.result.intent.name if self.result.intent else None

    @property
    def understood(self) -> bool:
        """Whether it was accepted with exactly its meaning."""
        if self.reference.reject or not self.result.accepted:
            return False
        whole = all(leaf.accepted for _, leaf in leaves(self.result.concepts))
        return whole and frame_is_exact(self.reference, self.intent, self.result.concepts)

    @property
    def counted(self) -> bool:
        """What the tables count: a near miss that is accepted, or a command that is right."""
        return self.result.accepted if self.reference.reject else self.understood

    def to_json(self) -> Json:
        return {
            "system": self.system,
            "domain": self.domain,
            "kind": self.kind,
            "said": " ".join(self.reference.words or [self.result.id]),
            "decoded": self.result.text,
            "outcome": self.result.reason or "accepted",
            "confidence": round(self.result.confidence, 3),
            "intent": self.intent,
            "frame": self.result.frame,
        }


_COLUMNS: dict[str, Callable[[Verdict], bool]] = {
    "near misses accepted": lambda one: one.reference.reject and one.kind != OFF_MENU,
    "templates right": lambda one: one.kind == TEMPLATE,
    "paraphrases right": lambda one: one.kind in (HARMLESS, REWORDED),
    "orders off the menu accepted": lambda one: one.kind == OFF_MENU,
    "those on it right": lambda one: one.kind == ON_MENU,
}


def findings(verdicts: Sequence[Verdict]) -> Findings:
    systems: dict[str, list[Verdict]] = {}
    for verdict in verdicts:
        systems.setdefault(verdict.system, []).append(verdict)
    kinds = {one.kind: "accepted" if one.reference.reject else "right" for one in verdicts}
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
        system: {
            "count": sum(one.result.accepted and not one.understood for one in commands),
            "of": len(commands),
        }
        for system, own in systems.items()
        for commands in [[one for one in own if not one.reference.reject]]
    }
    errors = [one.to_json() for one in verdicts if one.counted == one.reference.reject]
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
