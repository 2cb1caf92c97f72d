import pytest

from purport_base.errors import DataError
from recipes import Options, custom
from recipes.runner.keys import training_digest
from tests.recipes.running import ROOMS, output_lines, results, run, sentences, write_lines


def test_no_fold_is_trained_or_tuned_on_what_it_scores(tmp_path):
    data = write_lines(tmp_path / "all.jsonl", sentences(23))
    final, *folds = custom.prepare(data, Options(tmp_path, folds=4)).experiments
    assert (len(final.training.examples) + len(final.dev), final.tests) == (23, {})
    scored = []
    for fold in folds:
        dev, test = (
            {item.reference for item in items} for items in (fold.dev, *fold.tests.values())
        )
        train = set(fold.training.examples)
        assert len(train | dev | test) == len(train) + len(dev) + len(test) == 23
        scored += test
    assert len(scored) == len(set(scored)) == 23


def test_cross_validation_scores_each_utterance_once(tmp_path):
    data = write_lines(tmp_path / "all.jsonl", sentences(20))
    outcome = run("custom", data, tmp_path / "out", folds=2)
    assert outcome.work["train"] == 3
    ids = [line["id"] for line in output_lines(tmp_path / "out")]
    assert sorted(ids) == sorted(f"u{n}" for n in range(20))


def test_a_learning_curve_trains_on_nested_shares(manifest, tmp_path):
    plan = custom.prepare(manifest, Options(tmp_path, learning_curve=True))
    shares = [set(experiment.training.examples) for experiment in plan.experiments]
    assert list(map(len, shares)) == [20, 10, 5, 2]
    assert shares[0] > shares[1] > shares[2] > shares[3]

    outcome = run("custom", manifest, out := tmp_path / "out", learning_curve=True, limit=10)
    assert list(outcome.headline) == ["test", *(f"{n}% of training" for n in (50, 25, 10))]
    assert (out / "learning-curve.png").read_bytes().startswith(b"\x89PNG")
    run("custom", manifest, out, limit=10)
    assert not (out / "learning-curve.png").exists()


@pytest.mark.parametrize(("outside", "tag"), [("null", "lieu-B"), ("O", "B-lieu")])
def test_media_files_are_read_in_both_styles(outside, tag, tmp_path):
    text = "".join(f"ouvre {outside}\nla {outside}\n{room} {tag}\n\n" for room in ROOMS)
    for name in ("train.txt", "dev.txt", "test.txt"):
        (tmp_path / name).write_text(text)
    run("custom", tmp_path, tmp_path / "out")
    found = [line["concepts"][0] for line in output_lines(tmp_path / "out")]
    assert [(c["name"], c["value"]) for c in found] == [("lieu", room) for room in ROOMS]
    assert results(tmp_path / "out")["headline"]["test"]["concept_error_rate"] == 0


def test_a_line_without_a_partition_cannot_leak_into_every_split(manifest, tmp_path):
    manifest.write_text(manifest.read_text() + '{"id": "stray", "text": "open"}\n')
    with pytest.raises(DataError, match=r'doors\.jsonl:87: expected a "partition"'):
        run("custom", manifest, tmp_path / "out")


def test_audio_without_transcripts_needs_a_domain(speech, tmp_path):
    with pytest.raises(DataError, match="no train part"):
        run("custom", speech[0], tmp_path)


def test_a_changed_slot_file_changes_the_key_of_the_training(tmp_path):
    (tmp_path / "slots").mkdir()
    (domain := tmp_path / "sentences.ini").write_text("[Open]\nopen the ($rooms){room}\n")
    keys = []
    for rooms in ("hall\n", "hall\n\n", "hall\nattic\n"):
        (tmp_path / "slots/rooms").write_text(rooms)
        keys.append(training_digest(domain))
    assert keys[0] == keys[1] != keys[2]
