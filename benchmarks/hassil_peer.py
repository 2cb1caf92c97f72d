"""hassil, Home Assistant's own matcher, set up on a folder of its sentences."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml


def hassil_recogniser(
    folder: Path, home: Mapping[str, Any]
) -> Callable[[str, Mapping[str, Any]], Any]:
    """Return `recognize_best` for a language's folder and a home, as a call of text and context."""
    from hassil import Intents, TextSlotList, recognize_best
    from hassil.util import merge_dict

    merged: dict[str, Any] = {"intents": {}}
    for stated in _files(folder):
        merge_dict(merged, stated)
    intents = Intents.from_dict(merged)
    lists: dict[str, Any] = {
        name: TextSlotList.from_tuples(
            (thing["name"], None, _facts(thing) if name == "name" else {}) for thing in home[key]
        )
        for key, name in (("entities", "name"), ("areas", "area"), ("floors", "floor"))
    }
    return lambda text, context: recognize_best(
        text, intents, lists, intent_context=dict(context), best_slot_name="name"
    )


def _files(folder: Path) -> Iterator[dict[str, Any]]:
    """Yield each file in the earlier layout, which is the one that hassil reads."""
    root = folder.parents[1]
    for name in ("lists", f"lists/{folder.name}", f"rules/{folder.name}"):
        yield from map(_read, sorted((root / name).glob("*.yaml")))
    yield from map(_read, sorted(folder.glob("*.yaml")))
    described = _read(root / "intents.yaml") if (root / "intents.yaml").is_file() else {}
    for path in sorted(folder.glob("*/*.yaml")):
        combination = described[path.parent.name]["slot_combinations"][path.stem]
        blocks = [_block(block, combination) for block in _read(path)["data"]]
        yield {"intents": {path.parent.name: {"data": blocks}}}


def _block(block: dict[str, Any], combination: Mapping[str, Any]) -> dict[str, Any]:
    requires = block.setdefault("requires_context", {})
    if domains := block.pop("name_domains", None):
        groups = combination.get("name_domain_groups", {})
        requires["domain"] = groups[domains] if isinstance(domains, str) else domains
    if inferred := block.pop("inferred_domain", None):
        block.setdefault("slots", {})["domain"] = inferred
    if combination.get("context_area"):
        requires["area"] = {"slot": True}
    return block


def _facts(entity: Mapping[str, Any]) -> dict[str, Any]:
    domain = entity.get("domain") or entity["id"].partition(".")[0]
    return {**entity.get("attributes", {}), "domain": domain}


def _read(path: Path) -> dict[str, Any]:
    loader = yaml.CSafeLoader if yaml.__with_libyaml__ else yaml.SafeLoader
    return dict(yaml.load(path.read_text(encoding="utf-8"), loader))
