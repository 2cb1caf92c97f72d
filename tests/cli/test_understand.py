import json
import shutil
import subprocess
import sys
from dataclasses import replace

import pytest

from purport import train
from purport.cli.display import describe_interpretation
from tests.cli.running import purport, results


def test_a_refusal_shows_what_was_heard_and_its_suggestion(home):
    done = replace(home.understand_text("turn on the fan"), heard="turn on the van")
    refused = replace(done, accepted=False, reason="low confidence", suggestion="turn on the fan")
    assert describe_interpretation(done).startswith('text: "turn on the fan"')
    heading, _, question, *_ = describe_interpretation(refused).splitlines()
    assert (heading, question) == ('text: "turn on the van"', '  Did you mean "turn on the fan"?')
    assert describe_interpretation(replace(refused, heard="")).startswith('text: "turn on the fan"')


def test_json_has_the_documented_keys(home_folder, examples):
    (result,) = results(
        purport("understand", examples / "timer.wav", "--model", home_folder, "--json")
    )
    assert list(result) == [
        *("id", "text", "decoder", "accepted", "reason", "confidence", "calibrated"),
        *("intent", "concepts", "frame", "missing", "unexplained", "heard", "suggestion"),
        *("words", "alternatives"),
    ]
    assert list(result["concepts"][0]) == [
        "name",
        "value",
        "text",
        "start",
        "end",
        "confidence",
        "accepted",
    ]
    assert list(result["words"][0]) == ["word", "start", "end", "confidence"]
    assert (result["id"], result["intent"]["name"], result["concepts"][0]["value"]) == (
        "timer",
        "setTimer",
        "15",
    )


def test_a_bad_file_is_named_and_the_batch_goes_on_in_order(home_folder, examples, tmp_path):
    (tmp_path / "notes.wav").write_text("not a recording")
    (tmp_path / "empty.wav").touch()
    inputs = [
        tmp_path / "notes.wav",
        examples / "timer.wav",
        tmp_path / "gone.wav",
        tmp_path / "empty.wav",
    ]
    one, two = (
        results(
            purport(
                "understand", *inputs, "--model", home_folder, "--json", "--jobs", jobs, status=1
            )
        )
        for jobs in (1, 2)
    )
    assert one == two
    assert [result["id"] for result in one] == ["notes", "timer", "gone", "empty"]
    assert "notes.wav: this is not audio" in one[0]["error"] and "gone.wav" in one[2]["error"]
    assert one[1]["accepted"] and one[3]["reason"] == "no speech"


def test_text_from_stdin_is_numbered_by_line(home_folder):
    done = purport(
        "understand", "--text", "-", "--model", home_folder, "--json", stdin="\nturn off the fan\n"
    )
    assert [(r["id"], r["accepted"]) for r in results(done)] == [("1", False), ("2", True)]


@pytest.mark.parametrize("name", ["lat.ark", "lattices/", "nbest.jsonl", "words.ctm"])
def test_written_lattices_are_understood_as_the_audio_is(
    home, home_folder, examples, tmp_path, name
):
    out, wav = f"{tmp_path}/{name}", examples / "lounge-blue.wav"
    (heard,) = results(
        purport("transcribe", wav, "--model", home_folder, "--lattice-out", out, "--json")
    )
    assert list(heard) == ["id", "text", "words", "alternatives"]
    (result,) = (found.to_json() for found in home.understand_all(out))
    assert (result["id"], result["text"]) == ("lounge-blue", heard["text"])
    assert [concept["value"] for concept in result["concepts"]] == ["living room", "blue"]
    assert result["concepts"][0]["start"] == pytest.approx(heard["words"][2]["start"], abs=0.011)


def test_a_pipe_in_a_data_directory_needs_its_flag(home_folder, examples, tmp_path):
    (tmp_path / "wav.scp").write_text(f"utt1 cat '{examples / 'timer.wav'}' |\n")
    arguments = ("understand", tmp_path, "--model", home_folder, "--json")
    assert "--allow-pipes" in results(purport(*arguments, status=1))[0]["error"]
    assert results(purport(*arguments, "--allow-pipes"))[0]["intent"]["name"] == "setTimer"


def test_kaldis_own_lattices_are_understood(shared, tmp_path):
    folder = shared / "formats/kaldi-en-digits-ctm"
    digits = ["zero", "oh", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine"]
    (tmp_path / "digits.yaml").write_text(
        f"intents:\n  dial: ['{{digit}} [{{digit}}]']\nslots:\n  digit: {digits}\n"
    )
    train(tmp_path / "digits.yaml", tmp_path / "model").close()
    lattices = folder / "exp/mono2/decode/lat.1.gz"
    found = results(
        purport(
            "understand", lattices, "--model", tmp_path / "model", "--json", "--decoder", "cascade"
        )
    )
    words = results(purport("transcribe", lattices, "--json"))
    assert len(found) == 501
    assert [" ".join(c["value"] for c in r["concepts"]) for r in found] == [
        r["text"].lower() for r in words
    ]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["understand"], 2, "either INPUT files or --text"),
        (["understand", "a.wav", "--decoder", "magic"], 2, "Choose from cascade"),
        (["understand", "a.wav", "--asr", "whisper"], 2, "no engine 'whisper'"),
        (["understand", "a.wav", "--threshold", "90"], 2, "from 0 to 1"),
        (["understand", "a.wav", "--asr", "vosk:/no/such/model"], 1, "not a Vosk model"),
        (["understand", "--text", "missing.txt"], 1, "missing.txt: no such file"),
    ],
)
def test_mistakes_get_a_message_and_their_exit_status(home_folder, arguments, status, message):
    done = purport(*arguments, "--model", home_folder, status=status)
    assert message in done.stderr and not done.stdout


def test_an_arpa_model_of_ones_own_leads_the_first_pass(home_folder, examples, tmp_path):
    (tmp_path / "d.jsonl").write_text(json.dumps({"text": "hello there", "intent": "greet"}))
    shutil.copy(home_folder / "words.arpa", tmp_path)
    purport("train", "d.jsonl", "--out", "model", "--lm", "words.arpa", cwd=tmp_path)
    done = purport("transcribe", examples / "timer.wav", "--model", "model", cwd=tmp_path)
    assert '"set a timer for fifteen minutes"' in done.stdout


def test_help_and_import_load_no_heavy_library():
    program = (
        "import sys, purport.cli; print(*{'numpy', 'scipy', 'sklearn', 'yaml'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == ""
    assert "understand" in purport("--help").stdout


def test_an_utterance_of_too_many_words_fails_alone(home_folder, tmp_path):
    long = "fan " * 5001
    lines = f"{long}\nturn off the fan\n"
    text = purport(
        "understand", "--text", "-", "--model", home_folder, "--json", stdin=lines, status=1
    )
    records = (json.dumps({"id": line[:4], "nbest": [line]}) for line in lines.splitlines())
    (lists := tmp_path / "lists.jsonl").write_text("\n".join(records))
    heard = purport("understand", lists, "--model", home_folder, "--json", status=1)
    for failed, understood in map(results, (text, heard)):
        assert "5,001 words, over the limit of 5,000" in failed["error"]
        assert understood["accepted"]
    assert results(text)[0]["error"].startswith("stdin:1: ")
