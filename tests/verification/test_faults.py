"""The shared folders of wordings and recordings that an earlier version got wrong."""

import json

import pytest

import purport

FOLDERS = (
    *("corpus-negation-other-language", "corpus-opposite", "invented-unexplained"),
    *("kiosk-wrong-quantity", "one-or-all", "whisper-phone-no-speech"),
)


@pytest.mark.parametrize("name", FOLDERS)
def test_each_case_is_right_or_as_speech_at_least_refused(shared, hub_whisper, name):
    folder = shared / "faults/wordings" / name
    cases = [json.loads(line) for line in (folder / "cases.jsonl").read_text("utf-8").splitlines()]
    options = {"asr": hub_whisper("base")} if "asr" in cases[0] else {}
    options |= {"language": "fr"} if "language" in name else {}
    with purport.train(next(folder.glob("*.y*ml")), **options) as model:
        for case in cases:
            audio = case.get("audio")
            got = model.understand(folder / audio) if audio else model.understand_text(case["text"])
            assert set(got.unexplained) <= set(got.heard.split())
            assert "unmedium" not in got.heard
            if got.accepted or not audio or "asr" in case:
                meaning = (got.intent.name, got.frame) if got.accepted else (None, {})
                assert meaning == (case["intent"], case["slots"])


def test_speech_that_is_cut_off_is_never_accepted(shared):
    folder = shared / "faults/wordings/cut-off"
    with purport.train(folder / "domain.yaml") as model:
        assert [model.understand(path).accepted for path in folder.glob("*.wav")] == [False] * 5
