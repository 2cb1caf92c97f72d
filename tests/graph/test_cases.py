"""The shared folders of inputs that an earlier version got wrong."""

import json

import purport

DOMAINS = ("domain.yaml", "sentences.ini", "nlu.md", "dataset.json", "en")


def outcomes(folder):
    """Yield each case of a folder with what it should give, and what it gave."""
    cases = [json.loads(line) for line in (folder / "cases.jsonl").read_text("utf-8").splitlines()]
    if not cases:
        return
    domain = next(folder / name for name in DOMAINS if (folder / name).exists())
    lists = {"areas": ["attic"]} if folder.name == "ha-builtin-lists" else None
    with purport.train(domain, lists=lists) as model:
        for case in cases:
            audio = case.get("audio")
            got = model.understand(folder / audio) if audio else model.understand_text(case["text"])
            right = [(case["intent"], json.dumps(case["slots"], sort_keys=True))]
            if folder.name == "speech-wildcard-junk":  # an engine that hears the item may give it
                right.append(("AddItem", json.dumps({"item": case["text"].split()[1]})))
            frame = json.dumps(got.frame if got.accepted else {}, sort_keys=True)
            yield case["text"], right, (got.intent.name if got.accepted else None, frame)


def test_every_case_is_right(shared):
    found = [one for path in shared.glob("cases/*/cases.jsonl") for one in outcomes(path.parent)]
    assert len(found) > 50
    assert [(text, got) for text, right, got in found if got not in right] == []
