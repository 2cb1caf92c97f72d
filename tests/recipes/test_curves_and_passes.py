"""Learning curves, and one pass against two."""

import pytest

from purport_base.errors import UsageError
from tests.recipes.running import results, run, write_lines


def test_lists_come_from_training_alone_and_a_rerun_is_cached(tmp_path):
    """Only a list can tell a new room from a new word that is none."""
    names = {"train": [f"x{a}{b}" for a in "abcd" for b in "abcde"], "test": ["unlisted"]}
    names["dev"] = names["train"]
    records = [
        {"text": text, "partition": split}
        for split, rooms in names.items()
        for room in rooms
        for text in (f"open [room : {room}]", *(f"open {split}{room}{n}" for n in "pq"))
    ]
    data, out = write_lines(tmp_path / "rooms.jsonl", records), tmp_path / "out"
    options = {"systems": ("hmm-cfg",), "sizes": ("all", "15", "9999")}
    first = run("compare-curves", data, out, **options)
    listed, unlisted = (results(out)["curves"][k]["hmm-cfg"] for k in ("lists", "no lists"))
    assert list(listed) == ["15", "60"]
    assert listed["15"] == {"dev": [1] * 5, "test": [0] * 5}
    assert max(unlisted["15"]["dev"]) < 0.7
    assert len(set(unlisted["15"]["dev"])) > 1, "the subsets must differ"
    assert unlisted["60"]["dev"] == [1]
    assert (out / "curves.png").read_bytes().startswith(b"\x89PNG")
    again = run("compare-curves", data, out, **options)
    assert (again.work, again.tables) == ({}, first.tables)


def test_both_passes_are_heard_and_scored(speech, tmp_path):
    data, options, _ = speech
    outcome = run("compare-passes", data, tmp_path / "out", domain=options["domain"])
    assert outcome.work["recognise"] == 2 * 3
    systems = results(tmp_path / "out")["conditions"]["test"]
    assert list(systems) == ["two passes", "one pass", "one pass, first guess"]
    for figures in systems.values():
        assert (figures["utterances"], figures["word_error_rate"]) == (3, None)
        assert figures["exact"] >= 1 / 3


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("compare-curves", {"sizes": ("0",)}, "--size takes"),
        ("compare-curves", {"sizes": ("many",)}, "--size takes"),
        ("compare", {"sizes": ("5",)}, "does not take --size"),
        ("compare-passes", {}, "needs recordings"),
        ("compare-passes", {"systems": ("crf",)}, "Leave out --system"),
    ],
)
def test_options_that_make_no_sense_are_refused(name, options, message, manifest, tmp_path):
    with pytest.raises(UsageError, match=message):
        run(name, manifest, tmp_path / "out", **options)
