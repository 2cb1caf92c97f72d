"""`purport check`."""

import json
from collections import Counter
from contextlib import closing
from typing import TYPE_CHECKING, Annotated

import typer

from purport.cli.options import Lists, ModelFolder

if TYPE_CHECKING:
    from integration.evaluation.domain_check import DomainCheck

_SHOWN_OF_A_KIND, _SHOWN_ALIKE = 3, 40


def check(
    model: ModelFolder,
    lists: Lists = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print all findings as JSON.")] = False,
) -> None:
    """Make near misses from the domain. List those that pass, and commands that sound alike.

    It turns 60 of the domain's own sentences into near misses of each kind, and tries them as text.
    It also lists the values that sound alike, and the opposites that sound like a command without
    being one.
    """
    from dataclasses import replace

    from integration.evaluation.domain_check import check_domain
    from integration.model import TrainedModel
    from integration.model.lists import with_lists
    from integration.pipeline import Pipeline

    trained = TrainedModel.load(model)
    if lists is not None:
        trained = replace(trained, text=with_lists(trained.text, lists))
    with closing(Pipeline(trained, trained.engine)) as pipeline:
        found = check_domain(pipeline)
    print(json.dumps(found.to_json(), ensure_ascii=False) if as_json else _described(found))


def _described(found: "DomainCheck") -> str:
    lines = [f"{len(found.passed)} of {found.near_misses} near misses were accepted, as text."]
    shown: Counter[object] = Counter()
    for one in found.passed:
        shown[one.kind, one.intent] += 1
        if shown[one.kind, one.intent] <= _SHOWN_OF_A_KIND:
            frame = json.dumps(one.frame, ensure_ascii=False)
            lines.append(f'  {one.kind}: "{one.text}" gives {one.intent} {frame}')
    if found.passed:
        lines.append("A template under 'reject:' refuses such sentences.")
    pairs = len(found.sound_alike)
    lines.append("1 pair sounds alike." if pairs == 1 else f"{pairs} pairs sound alike.")
    for pair in found.sound_alike[:_SHOWN_ALIKE]:
        note = "" if pair.listed else ", which is not a command"
        lines.append(f'  "{pair.one}" and "{pair.other}"{note}')
    if len(found.sound_alike) > _SHOWN_ALIKE or max(shown.values(), default=0) > _SHOWN_OF_A_KIND:
        lines.append("--json lists them all.")
    return "\n".join(lines)
