"""`tune`, `evaluate` and `sweep`."""

import csv
import json
import random
import shutil

import pytest

from asr.formats.utterance import Recording
from integration.evaluation.labelled import read_labelled
from tests.cli.running import purport, results

ROOMS = ("kitchen", "bedroom", "bathroom", "office")


def write_lines(path, records):
    path.write_text("".join(json.dumps(record) + "\n" for record in records))
    return path


def biased_recogniser(seed, count):
    """Made-up N-best lists whose first guess often drops the room."""
    rng = random.Random(seed)
    for number in range(count):
        room, state = rng.choice(ROOMS), rng.choice(["on", "off"])
        said = f"turn {state} the {room} fan"
        nbest = [
            {"text": said, "score": rng.gauss(0, 1)},
            {"text": f"turn {state} the fan", "score": rng.gauss(1.5, 1)},
        ]
        slots = {"state": state, "room": room, "device": "fan"}
        yield {
            "id": f"u{number}",
            "text": said,
            "intent": "switchDevice",
            "slots": slots,
            "nbest": nbest,
        }


@pytest.fixture
def model(home_folder, tmp_path):
    return shutil.copytree(home_folder, tmp_path / "model")


def test_tuning_on_labels_alone_mends_a_bias_and_evaluate_shows_it(model, tmp_path):
    unworded = ({k: v for k, v in r.items() if k != "text"} for r in biased_recogniser(1, 80))
    tuned = purport(
        "tune", model, write_lines(tmp_path / "dev.jsonl", unworded), "--precision", 0.9
    )
    assert (
        "with 95% confidence" in tuned.stdout and "default decoder is cascade" not in tuned.stdout
    )

    test = write_lines(tmp_path / "test.jsonl", biased_recogniser(2, 40))
    purport("evaluate", model, test, "--out", tmp_path / "scores")
    (condition,) = json.loads((tmp_path / "scores/results.json").read_text())["conditions"].values()
    exact = {
        name: system["scores"]["frame_accuracy"] for name, system in condition["systems"].items()
    }
    assert exact["cascade"] < 0.4 < 0.9 < min(exact["nbest"], exact["joint"], exact["integrated"])

    purport("sweep", model, test, "--out", tmp_path / "curves")
    with (tmp_path / "curves/sweep.csv").open(encoding="utf-8-sig") as stream:
        assert {row["system"] for row in csv.DictReader(stream)} == {*exact, "transcript"}
    assert all((tmp_path / "curves" / name).stat().st_size for name in ("sweep.png", "report.html"))

    (lattice, *_) = results(purport("understand", test, "--model", model, "--json"))
    (typed,) = results(
        purport("understand", "--text", "-", "--model", model, "--json", stdin="turn on the fan")
    )
    assert lattice["calibrated"] and not typed["calibrated"]


def test_tuning_on_a_data_directory_of_recordings(model, examples, tmp_path):
    (data := tmp_path / "data").mkdir()
    (data / "wav.scp").write_text(f"a {examples / 'timer.wav'}\nb {examples / 'lounge-blue.wav'}\n")
    assert "labels.jsonl: expected the labels" in purport("tune", model, data, status=1).stderr
    write_lines(
        data / "labels.jsonl",
        [
            {"id": "a", "intent": "setTimer", "slots": {"minutes": 15}},
            {"id": "b", "intent": "setColor", "slots": {"room": "living room", "color": "blue"}},
        ],
    )
    done = purport("tune", model, data, "--precision", 0.99, status=1)
    assert "It takes 299 accepted" in done.stderr and done.stdout.count("100.0%") == 5
    (result,) = results(
        purport("understand", examples / "kitchen-light.wav", "--model", model, "--json")
    )
    assert result["calibrated"] and result["accepted"]


def test_labels_keyed_by_file_name_are_matched_to_inputs(model, examples, tmp_path):
    labels = tmp_path / "labels.json"
    labels.write_text(
        json.dumps({"timer.wav": {"intent": "setTimer", "slots": {"minutes": " 15"}}}, indent=1)
    )
    arguments = ("evaluate", model, labels, "--decoder", "cascade", "--out", tmp_path / "out")
    assert "100.0%" in purport(*arguments, "--input", examples).stdout
    assert (
        "no input has the id 'timer'"
        in purport(*arguments, "--input", examples / "small-talk.wav", status=1).stderr
    )


def test_a_missing_recording_stops_tuning_and_leaves_the_model(model, tmp_path):
    before = (model / "tuning.json").read_bytes()
    data = write_lines(tmp_path / "dev.jsonl", [{"audio": "gone.wav", "intent": "setTimer"}])
    assert "gone.wav" in purport("tune", model, data, status=1).stderr
    assert (model / "tuning.json").read_bytes() == before


def test_understands_own_output_labels_the_recording_and_is_no_n_best_list(
    home, examples, tmp_path
):
    wav = examples / "timer.wav"
    labels = write_lines(tmp_path / "labels.jsonl", [home.understand(wav).to_json()])
    (item,) = read_labelled(labels, "dev", [wav])
    assert isinstance(item.utterance, Recording) and item.reference.intent == "setTimer"
