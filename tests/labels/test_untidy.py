"""Labels mean what a person would take them to mean, and those that cannot get a warning."""

import json

import pytest

import purport
from integration.evaluation.labelled import read_labelled
from integration.recognition.records import training_lattices
from slu.data import read_dataset
from tests.labels.conftest import meaning

HEATER = ("switchOn", {"device": "heater"})


def jsonl(*records):
    return "".join(json.dumps(record) + "\n" for record in records)


@pytest.mark.parametrize(
    "labels",
    [
        *({"slots": {"device": "heater", "room": x}} for x in (None, "", " ", float("nan"))),
        *({"slots": {"device": "heater", "room": x}} for x in ("N/A", "none", [], {"a": None})),
        {"slots": [{"name": "device", "value": "heater"}, {"name": "room", "value": None}]},
        {"intent": "Switch_On", "slots": {"Device": "HEATER"}},
        {"device": "heater", "room": None, "speaker": "s1", "reject": float("nan")},
        {"text": "turn on the [Device\u00a0:\u00a0thing\u00a0=\u00a0Heater]"},
        {"text": "turn on the [heater](device)"},
    ],
)
def test_untidy_labels_mean_the_same(save, scored, caplog, labels):
    record = {"text": "turn on the heater", "intent": "switchOn", **labels}
    assert scored(save(jsonl(record), "a.jsonl")) == [HEATER]
    assert caplog.text == ""


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("[noise] go\u00a0on [Dog barking]", "go on"),
        ("<sil> go (laughs) on ++BREATH++ {cough}", "go on"),
        ("go [inaudible 00:03] on [BLANK_AUDIO]", "go on"),
        ("<b>go</b>&nbsp;on", "go on"),
        ("go [unk] (right now)", "go <unk> right now"),
        ("play [music : noise]", "play noise"),
    ],
)
def test_tags_are_not_words(save, text, expected):
    (example,) = read_dataset(save(jsonl({"text": text}), "a.jsonl")).examples
    assert " ".join(example.words) == expected


@pytest.mark.parametrize(
    ("text", "slot", "label", "value"),
    [
        ("", "room", "Lounge", "living room"),
        ("", "device", "porch_light", "porch light"),
        ("", "degrees", "21,5", 21.5),
        ("", "degrees", "2.15E+01", 21.5),
        ("", "degrees", "twenty", 20),
        ("", "count", "1 200", 1200),
        ("", "count", "1.200", 1200),
        ("order 1,200 screws", "count", "1,200", 1200),
        ("", "duration", "an hour and a half", "PT1H30M"),
        ("", "duration", "PT90M", "PT1H30M"),
        ("", "duration", "1:30:00", "PT1H30M"),
        ("on may 3rd 2031", "day", "03/05/2031", "2031-05-03"),
        ("on march 5th 2031", "day", "03/05/2031", "2031-03-05"),
        *(
            ("", "day", label, "2031-05-20")
            for label in ("20/05/2031", "20.5.2031", "20-May-31", "2031-05-20 00:00:00", "47988")
        ),
    ],
)
def test_a_value_is_read_as_people_write_it(save, scored, caplog, text, slot, label, value):
    path = save(jsonl({"text": text, "intent": "heat", "slots": {slot: label}}), "a.jsonl")
    assert (scored(path), caplog.text) == ([("heat", {slot: value})], "")


@pytest.mark.parametrize(
    ("labels", "warning"),
    [
        ({"intent": "swichOn"}, "no intent 'swichOn' (did you mean 'switchOn'?)"),
        ({"slots": {"devise": "fan"}}, "no slot 'devise' (did you mean 'device'?)"),
        ({"slots": {"device": "heeter"}}, "the value 'heeter' (did you mean 'heater'?)"),
        ({"slots": {"degrees": "warm"}}, "'degrees' cannot have the value 'warm'"),
        ({"slots": {"day": "03/05/2031"}}, "could be 2031-03-05 or 2031-05-03"),
        ({"slot": {"device": "fan"}}, "the key 'slot' is left out (did you mean 'slots'?)"),
        ({"devise": "fan"}, "(did you mean the slot 'device'?)"),
        ({"audio_filepath": "a.wav"}, "(did you mean 'audio'?)"),
        ({"intent": "out_of_scope"}, "counts as what must be refused"),
    ],
)
def test_what_the_model_lacks_gets_one_warning(save, scored, caplog, labels, warning):
    record = {"text": "turn on the fan", "intent": "switchOn", **labels}
    scored(save(jsonl(record, record), "a.jsonl"))
    (message,) = caplog.messages
    assert "a.jsonl:1: " in message
    assert warning in message


def test_slots_that_only_the_graph_gives_are_known(save, caplog):
    domain = """\
intents:
  Dim:
    data:
      - {sentences: ["dim the lamp"], slots: {kind: light}}
      - {sentences: ["add ((0..9000) kilos){load}"]}
"""
    model = purport.train(save(domain, "domain.yaml"))
    records = [
        {"text": "dim the lamp", "intent": "dim", "slots": {"Kind": "Light"}},
        {"text": "add 4321 kilos", "intent": "Dim", "slots": {"load": "4321 kilos"}},
    ]
    caplog.clear()
    with model:
        summary = model.evaluate(path := save(jsonl(*records), "a.jsonl"), path.parent / "out")
    assert summary.conditions["a.jsonl"].systems["joint"].scores.frame_accuracy == 1
    assert caplog.text == ""


def test_a_recordings_length_is_no_slot(save, text_model):
    path = save(jsonl({"audio": "a.wav", "intent": "heat", "duration": 2.5}), "a.jsonl")
    save(b"", "a.wav")
    assert read_labelled(path, "test", model=text_model)[0].reference.concepts == ()


def test_a_table_of_files_may_be_on_one_line(save, scored):
    table = {"a.wav": {"Text": "turn on the heater", "Intent": "switchOn", "device": "heater"}}
    assert scored(save(json.dumps(table), "a.json")) == [HEATER]


def test_a_corpus_has_one_spelling_of_each_name(save):
    records = [{"text": "a", "intent": name, "slots": {name: "a"}} for name in ("GO", "go", "go")]
    records.append({"text": "a", "intent": "go", "go": "a"})
    dataset = read_dataset(save(jsonl(*records), "a.jsonl"))
    assert list(map(meaning, dataset.examples)) == [("go", {"go": "a"})] * 4
    assert "The intent 'GO' is read as 'go'." in dataset.warnings


@pytest.mark.parametrize(
    "files",
    [
        {"a.jsonl": jsonl({"text": "no", "intent": "x", "reject": True}, {"text": "heat"})},
        {"a.csv": "text,Reject\nno,yes\nheat,\n"},
        {"a.conll": "# reject: true\nno B-room\n\n[noise] O\nheat O\n"},
        {"seq.in": "no\nheat\n", "seq.out": "O\nO\n", "reject": "true\nfalse\n"},
    ],
)
def test_what_must_be_refused_is_scored_and_not_trained_on(save, scored, files):
    path, *_ = [save(content, name) for name, content in files.items()]
    assert scored(path) == ["reject", (None, {})]
    assert [example.words for example in read_dataset(path).examples] == [("heat",)]


def test_lattices_stay_with_their_sentences_past_a_rejected_line(save):
    heard = {"text": "heat", "nbest": [{"text": "eat"}]}
    path = save(jsonl({"text": "no", "reject": True}, heard, {"text": "go"}), "a.jsonl")
    assert [lattice is not None for lattice in training_lattices(path)] == [True, False]
