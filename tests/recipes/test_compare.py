import shutil

import pytest

import purport
from purport_base.errors import UsageError
from recipes.compare.counts import Counts, difference, error_rates, oracle, slot_f
from recipes.compare.links import link_rates
from slu.corpus.options import ALIGNERS, TrainingOptions
from slu.data.transcripts import parse_annotated
from tests.recipes.running import ROOMS, command, results, run, sentences, write_lines

SYSTEMS = ("maxent", "dbn", "rerank:templates", "rover")


def counts(reference, found):
    return Counts.of(*(parse_annotated(text, "")[1] for text in (reference, found)))


def test_rates_and_the_oracle_by_hand():
    references = ["[a : x] [b : y z]", "[a : x] y"]
    first = list(map(counts, references, ["[a : x] [b : y] z", "[b : x] y"]))
    second = list(map(counts, references, ["x y z", "[a : x] y"]))
    assert error_rates(first) == {"names": 1 / 3, "values": 2 / 3}
    assert slot_f(first) == 1 / 3
    assert error_rates(oracle([first, second])) == {"names": 0, "values": 1 / 3}
    bounds = difference(first * 50, oracle([first, second]) * 50)
    assert 0 < bounds.low < 1 / 3 < bounds.high


@pytest.fixture
def heard(tmp_path):
    """The recogniser's first guess has the wrong room in every fourth test utterance."""
    records = []
    for split, size in {"train": 20, "dev": 5, "test": 8}.items():
        for number, record in enumerate(sentences(size, partition=split)):
            room = ROOMS[(number + (split == "test" and number % 4 == 0)) % len(ROOMS)]
            guess = f"{record['intent']} the {room} door number {number}"
            records.append(record | {"nbest": [{"text": guess, "score": -1.0}]})
    return write_lines(tmp_path / "heard.jsonl", records)


def test_every_system_is_scored_on_text_and_speech_and_a_rerun_is_cached(heard, tmp_path):
    out = tmp_path / "out"
    first = run("compare", heard, out, systems=SYSTEMS)
    systems = results(out)["conditions"]["test"]["systems"]
    assert list(systems) == [*SYSTEMS, "oracle"]
    for name, figures in systems.items():
        assert figures["text"]["test"] == {"names": 0, "values": 0, "slot_f": 1}
        assert figures["speech"]["test"] == {"names": 0, "values": 0.25}
        assert name in (out / "report.html").read_text()
    assert first.work["train"] == 3
    assert first.tables in (out / "comparison.md").read_text()
    with purport.load(out / "model") as model:
        assert model.understand_text("open the hall door").concepts[0].value == "hall"

    assert run("compare", heard, out, systems=SYSTEMS).work == {}
    shutil.rmtree(out / "cache" / "taggers")
    assert run("compare", heard, out, systems=("dbn",)).work == {"train": 1}


def test_a_corpus_without_a_split_is_cross_validated(tmp_path):
    data = write_lines(tmp_path / "all.jsonl", sentences(20))
    outcome = run("compare", data, tmp_path / "out", systems=("rover:dbn+templates",), folds=2)
    systems = results(tmp_path / "out")["conditions"]["cross-validation"]["systems"]
    assert list(systems) == ["dbn", "templates", "rover:dbn+templates", "oracle"]
    assert outcome.work["train"] == 2 * 3


def test_every_value_word_is_right_wrong_or_in_no_slot():
    marked = ("O", "B-from", "I-from", "O", "B-to", "B-day")
    found = ("B-from", "O", "B-to", "I-to", "I-to", "B-day")
    assert link_rates([(marked, found)]) == {
        "wrong_slot": 1 / 4,
        "no_slot": 1 / 4,
        "extra_words": 2 / 4,
        "wrong_values": 2 / 3,
        "alignment_error": pytest.approx(1 - 2 * 2 / 9),
    }
    assert link_rates([(marked, ("O",) * 6)])["no_slot"] == 1


def test_aligners_are_measured_against_the_hidden_spans(manifest, tmp_path):
    run("compare-aligners", manifest, tmp_path / "out", systems=("templates",))
    conditions = results(tmp_path / "out")["experiments"]["test"]
    assert list(conditions.pop("flat")) == ["model1", "hmm", "model3", "model4", "model5"]
    assert conditions["categories"]["segments"]["wrong_values"] == 0
    for rows in conditions.values():
        assert list(rows) == [*ALIGNERS, "phi2 with values", "reference"]
        assert rows["reference"]["alignment_error"] == 0
        assert rows["phi2 with values"]["alignment_error"] == 0
        assert rows["reference"]["templates"]["dev"] == 0
        assert rows["reference"]["templates"]["test_values"] == 0
        # Every sentence has one room, so nothing shows φ² which word it is.
        assert rows["phi2"]["alignment_error"] > 0.5
        assert rows["phi2"]["templates"]["test_values"] > 0.5


def test_the_spans_of_the_aligned_sentences_reach_no_aligner(tmp_path):
    """With other words marked in training, the taggers learn from the same alignment."""

    def tagger_errors(name, marking):
        train = [
            {"text": marking.format(room, n), "intent": "open", "partition": "train"}
            for n, room in enumerate(ROOMS * 4)
        ]
        held = [r for split in ("dev", "test") for r in sentences(10, partition=split)]
        data = write_lines(tmp_path / f"{name}.jsonl", [*train, *held])
        options = {"systems": ("templates",), "training": TrainingOptions("segments")}
        run("compare-aligners", data, tmp_path / name, **options)
        conditions = results(tmp_path / name)["experiments"]["test"].values()
        assert [list(rows) for rows in conditions] == [["segments"]] * 2
        return [(rows["segments"]["templates"], rows["segments"]["no_slot"]) for rows in conditions]

    right = tagger_errors("right", "open the [room : {}] door number {}")
    moved = tagger_errors("moved", "open the {} [room : door] number {}")
    assert [errors for errors, _ in right] == [errors for errors, _ in moved]
    assert (right[-1][1], moved[-1][1]) == (0, 1)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("compare", {"tagger": "svm"}, "--system"),
        ("compare", {"corpus": "media"}, "no corpus 'media'"),
        ("compare", {"systems": ("crf", "rover")}, "two single taggers"),
        ("compare", {"systems": ("hmm",)}, "no tagger 'hmm'"),
        ("compare", {"locale": "fr-FR"}, "does not take --locale"),
        ("custom", {"systems": ("crf",)}, "does not take --system"),
        ("compare-aligners", {}, "no marked spans"),
    ],
)
def test_options_that_make_no_sense_are_refused(name, options, message, tmp_path):
    records = [{"text": f"door {n}", "slots": {"door": n}} for n in range(20)]
    with pytest.raises(UsageError, match=message):
        run(name, write_lines(tmp_path / "all.jsonl", records), tmp_path / "out", **options)


def test_the_command_prints_the_table_under_the_training_options(manifest, tmp_path):
    options = ("--system", "svm", "--features", "lexical,prior", "--categories", "--values", "best")
    done = command("compare", "--data", manifest, "--out", tmp_path / "out", *options)
    assert "| svm " in done.stdout, done.stderr
    training = results(tmp_path / "out")["settings"]["training"]
    assert (training["features"], training["categories"]) == (["lexical", "prior"], True)


def test_a_recipe_trains_again_when_the_training_options_change(manifest, tmp_path):
    for aligner in ("phi2", "hmm"):
        options = {"tagger": "smt", "training": TrainingOptions(aligner), "limit": 8}
        assert run("custom", manifest, tmp_path / "out", **options).work["train"] == 1
