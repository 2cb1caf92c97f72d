"""Lists that are replaced at run time."""

import json
import shutil

import pytest

import purport
from tests.asr.korean import read_clips
from tests.cli import running
from tests.models.freeze import MODELS

CALLS = """\
intents:
  call: ["call {contact}"]
  dim: ["dim to {level}"]
rules:
  title: (doctor|professor)
slots:
  contact: [mother, the office]
  level: 1..5
"""


def frame(model, text):
    result = model.understand_text(text)
    return result.frame if result.accepted else None


def test_a_list_is_replaced_in_any_form_and_the_model_stays(train):
    model = train(CALLS)
    contacts = ["Zoë", {"id_7": ["<title> who"]}, {"in": "work", "out": 12}]
    other = model.with_lists({"lists": {"contact": contacts, "level": {"type": "ordinal"}}})
    texts = ["call zoe", "call doctor who", "call work", "dim to ninth", "call mother", "dim to 3"]
    assert [frame(other, text) for text in texts] == [
        *({"contact": value} for value in ("Zoë", "id_7", 12)),
        *({"level": 9}, None, None),
    ]
    assert [frame(model, text) for text in texts[3:]] == [None, {"contact": "mother"}, {"level": 3}]
    assert frame(other.with_lists({"contact": []}), "call zoe") is None
    assert frame(other.with_lists({"contact": {"wildcard": True}}), "call Bo") == {"contact": "Bo"}


def test_the_language_model_is_that_of_training_with_the_list(train):
    lists = {"contact": ["zed", "the lab"]}
    given, trained = train(CALLS).with_lists(lists), train(CALLS, lists=lists)
    ours, theirs = (model._trained.text.word_lm.log_probs for model in (given, trained))
    assert ours.keys() == theirs.keys() and ("mother",) not in ours
    assert all(ours[key] == pytest.approx(theirs[key], abs=1e-3) for key in ours)


@pytest.mark.parametrize("decoder", ["nbest", "integrated"])
def test_a_new_name_is_heard(train, speak, decoder):
    with train(CALLS).with_lists({"contact": ["Zigbee", "Natalie", "the plumber"]}) as model:
        for name in ("Zigbee", "the plumber"):
            result = model.understand(speak(f"call {name}"), decoder=decoder)
            assert (result.accepted, result.frame) == (True, {"contact": name})


def test_a_new_name_is_heard_by_whisper(train, speak, whisper):
    with train(CALLS).with_lists({"contact": ["Natalie", "the plumber"]}) as model:
        result = model.understand(speak("call the plumber", "rms"), asr=whisper)
    assert (result.accepted, result.frame) == (True, {"contact": "the plumber"})


def test_new_values_are_heard_by_vosk(train, shared, korean_model):
    clips = read_clips(shared)[:4]
    domain = "language: ko\nintents:\n  say: ['{line}']\nslots:\n  line: [안녕]\n"
    lines = [" ".join(words) for _, words in clips]
    with train(domain, asr=f"vosk:{korean_model}").with_lists({"line": lines}) as model:
        heard = [model.understand(path, threshold=0).frame.get("line") for path, _ in clips]
    assert sum(one == line for one, line in zip(heard, lines, strict=True)) >= 3


def test_a_list_may_have_the_name_of_another_key(train):
    model = train(
        "intents:\n  x: ['say {language} in {area}']\nslots:\n  language: [a]\n  area: [b]\n"
    )
    other = model.with_lists({"language": ["french"], "areas": ["Hall"]})
    assert frame(other, "say french in hall") == {"language": "french", "area": "Hall"}


def test_a_slot_file_of_rhasspy_is_a_list(train, tmp_path):
    (tmp_path / "slots").mkdir()
    (tmp_path / "slots/pets").write_text("cat\n")
    model = train("[Feed]\nfeed the ($pets){pet}\n", "sentences.ini")
    other = model.with_lists({"pets": [{"pet_2": ["old dog"]}]})
    assert [frame(other, f"feed the {pet}") for pet in ("old dog", "cat")] == [
        {"pet": "pet_2"},
        None,
    ]


def test_the_commands_take_lists_and_leave_the_stored_ones(train, tmp_path):
    train(CALLS)
    folder, lists, dev = tmp_path / "model", tmp_path / "lists.json", tmp_path / "dev.jsonl"
    lists.write_text(json.dumps({"lists": {"contact": ["Ada"]}}))
    dev.write_text(json.dumps({"text": "call ada", "intent": "call", "slots": {"contact": "Ada"}}))
    running.purport("tune", folder, dev, "--lists", lists, "--decoder", "nbest")
    command = ("understand", "--text", "-", "--model", folder, "--json")
    said = "call ada\ncall mother\n"
    given = running.results(running.purport(*command, "--lists", lists, stdin=said))
    assert [(one["accepted"], one["calibrated"]) for one in given] == [(True, True), (False, True)]
    assert frame(purport.load(folder), "call mother") == {"contact": "mother"}


def test_workers_get_the_lists(train, examples):
    model = train("intents:\n  t: ['set a timer for {n} minutes']\nslots:\n  n: [two]\n")
    with model.with_lists({"n": ["fifteen", "five"]}) as other:
        results = other.understand_all([examples / "timer.wav"], jobs=2)
        assert [result.frame for result in results] == [{"n": "fifteen"}]


@pytest.mark.parametrize(
    ("lists", "message"),
    [
        ({"lists": {"contacts": ["a"]}}, "no list 'contacts' (did you mean 'contact'?)"),
        ({"contact": ["(a"]}, "expected ')'"),
        ({"contact": ["{level}"]}, "a value holds a slot"),
        ({"contact": ["<none>"]}, "a rule named 'none'"),
        ({"contact": [["a"]]}, "expected a value"),
        ({"lists": ["a"]}, "'name:' entries"),
        (["a"], "a path or a mapping"),
        ("absent.yaml", "absent.yaml: no such file"),
    ],
)
def test_bad_lists_get_a_clear_error(train, lists, message):
    with pytest.raises(purport.InputError) as caught:
        train(CALLS).with_lists(lists)
    assert message in str(caught.value)


def test_a_model_with_no_graph_says_what_to_do(tmp_path):
    old = purport.load(shutil.copytree(MODELS / "format-2/model", tmp_path / "old"))
    with pytest.raises(purport.UsageError, match="train it again"):
        old.with_lists({"room": ["attic"]})
