import pytest

from recipes import Options, an4
from recipes.an4_labels import derived_example


@pytest.mark.parametrize(
    ("key", "text", "expected"),
    [
        ("cen1-x-b", "o apostrophe n e i l", ("spelling", "o'neil")),
        ("an1-x-b", "enter nine forty two oh", ("number", "9420")),
        ("an1-x-b", "three thousand and twelve", ("number", "3012")),
        ("cen8-x-b", "june twenty first nineteen fifty two", ("date", "1952-06-21")),
        ("cen8-x-b", "four two of seventy", ("date", "1970-04-02")),
        ("cen8-x-b", "thirteen two seventy", None),
        ("an1-x-b", "erase a b one", None),
        ("an1-x-b", "yes", None),
    ],
)
def test_labels_from_transcripts(key, text, expected):
    example = derived_example(key, tuple(text.split()))
    assert (example and (example.intent, example.concepts[0].value)) == expected


def test_no_speaker_is_in_both_dev_and_test(shared, tmp_path):
    plan = an4.prepare(shared / "corpora/an4", Options(tmp_path))
    assert len(plan.experiments) == 3
    for experiment in plan.experiments:
        dev = {item.id.split("-")[1] for item in experiment.dev}
        test = {item.id.split("-")[1] for items in experiment.tests.values() for item in items}
        assert dev and test and not dev & test
    assert "model-labelled" in plan.notes[0]
