"""Domains written for Rhasspy, Rasa, Snips, Home Assistant and Rhino."""

import pytest

from purport_base.errors import DataError
from slu.corpus.example import leaves
from slu.data import read_dataset
from tests.slu.samples import RASA, RHASSPY, SNIPS

NOW = "2031-05-14T09:30"


def frames(model, texts):
    results = {text: model.understand_text(text, now=NOW) for text in texts}
    assert [text for text, result in results.items() if not result.accepted] == []
    return {text: (result.intent.name, result.frame) for text, result in results.items()}


def test_rhasspy_profile(train, tmp_path):
    (tmp_path / "slots").mkdir()
    (tmp_path / "slots/rooms").write_text("Kitchen\n(living room|lounge):living_room\n\n$more\n")
    (tmp_path / "slots/more").write_text("attic\n")
    (tmp_path / "intents").mkdir()
    (tmp_path / "intents/more.ini").write_text("[Dim]\ndim [the] ($rooms){room} to <Fan.speed>\n")
    (tmp_path / "custom_words.txt").write_text("zork Z AO R K\n")
    model = train(RHASSPY + "[Play]\nplay zork on ($rhasspy/days){day}\n", "sentences.ini")
    expected = {
        "set the brightness to seventy five": ("Light", {"level": 75}),
        "turn off the café light": ("Light", {"power": False}),
        "the fan to high": ("Fan", {"speed": 3}),
        "dim the lounge to low": ("Dim", {"room": "living_room", "speed": 1}),
        "dim kitchen to high": ("Dim", {"room": "Kitchen", "speed": 3}),
        "dim attic to high": ("Dim", {"room": "attic", "speed": 3}),
        "play zork on friday": ("Play", {"day": "Friday"}),
    }
    assert frames(model, expected) == expected
    assert model.understand_text("turn on the café light").frame["power"] is True
    assert model.unknown_words() == ()
    assert read_dataset(tmp_path) == read_dataset(tmp_path / "sentences.ini")


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("(a: b:c d){x}", {"a b d": [("x", "c d")]}),
        ("(a b):(C D){x}", {"a b": [("x", "C D")]}),
        ("(a | b) {x:same}", {"a": [("x", "same")], "b": [("x", "same")]}),
        ("a{x!upper}", {"a": [("x", "A")]}),
        ("(half:0.5!float){x}", {"half": [("x", 0.5)]}),
        ("(1..2 percent:){x}", {"one percent": [("x", 1)], "two percent": [("x", 2)]}),
        ("(1..2 up){x}", {"one up": [("x", "1 up")], "two up": [("x", "2 up")]}),
        ("go (:){domain:light}", {"go": [("domain", "light")]}),
        ("turn:switch on!", {"turn on": []}),
        ("(in (a){y}){x}", {"in a": [("x>y", "a")]}),
        ("at (8..10,2)", {"at eight": [], "at ten": []}),
    ],
)
def test_rhasspy_syntax(read, line, expected):
    graph = read(f"[X]\n{line}\n").graph
    for text, slots in expected.items():
        (reading,) = graph.readings(tuple(text.split()))
        assert [(name, leaf.value) for name, leaf in leaves(reading.concepts)] == slots


def test_rasa(train, caplog):
    model = train(RASA)
    expected = {
        "fly from nyc to São Paulo": ("fly", {"city.from": "New York", "city.to": "São Paulo"}),
        "fly from oslo to the big apple": ("fly", {"city.from": "Oslo", "city.to": "New York"}),
        "fly from berlin to timbuktu": ("fly", {"city.from": "Berlin", "city.to": "timbuktu"}),
        "book 2 seats": ("book", {"count": "2"}),
        "book 7 seats": ("book", {"count": "7"}),
        "hello there": ("greet", {}),
    }
    assert frames(model, expected) == expected
    assert "domain.yaml:22: the regex is left out" in caplog.text
    assert "domain.yaml:26: 'stories' is left out" in caplog.text


def test_snips(train, caplog):
    model = train(SNIPS)
    expected = {
        "heat the lounge to 19 degrees": ("heat", {"room": "living room", "to": {"degrees": 19}}),
        "heat the café tomorrow at 6 pm": ("heat", {"room": "café", "when": "2031-05-15T18:00:00"}),
        "play blue in green": ("play", {"song": "blue in green"}),
    }
    assert frames(model, expected) == expected
    assert not model.understand_text("heat the garage to 19 degrees").accepted
    assert (
        "domain.yaml:10: the grammar for snips/datetime cannot read 'around lunch'" in caplog.text
    )


def test_home_assistant_ranges_and_wildcards(train):
    model = train("""\
intents:
  Set:
    data:
      - sentences: ["brightness {brightness} [percent]", "{down:step} steps down"]
  Add:
    data:
      - sentences: ["add {item} to my list"]
lists:
  brightness: {range: {type: percentage, from: 0, to: 100}}
  down: {range: {from: 1, to: 5, multiplier: -1}}
  item: {wildcard: true}
""")
    expected = {
        "brightness 35%": ("Set", {"brightness": 35}),
        "three steps down": ("Set", {"step": -3}),
        "add oat milk to my list": ("Add", {"item": "oat milk"}),
    }
    assert frames(model, expected) == expected


def test_rhino_built_in_slots(train):
    model = train("context:\n  expressions:\n    go: ['floor $pv.TwoDigitInteger:floor']\n")
    assert frames(model, ["floor forty two"]) == {"floor forty two": ("go", {"floor": 42})}


FRAME = "intents:\n  x: ['go {a}']\nframes:\n  x:\n    "


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        ("[X]\n\ngo $rooms{room}\n", 3, "expected the values of $rooms in"),
        ("[X]\ngo $rhasspy/other\n", 2, "is a slot program"),
        ("[X]\ngo (a){x!mine}\n", 2, "runs no program for !mine"),
        ("[X]\ngo (a){x!int}\n", 2, "expected a number for !int"),
        ("[X]\ngo <Y.r>\n", 2, "a rule named 'Y.r'"),
        ("[X]\n{x} go\n", 2, "expected words before {x}"),
        ("[X]\ngo (a\n", 2, "expected ')'"),
        ("[X]\n", 1, "at least one sentence"),
        ("nlu:\n- intent: x\n  examples: |\n    - a\n    b\n", 5, "expected '- '"),
        ("nlu:\n- intent: x\n  examples: |\n    - [a](b\n", 4, "such as [Berlin](city)"),
        ("nlu:\n- intent: x\n  examples: |\n    - [a]{entity}\n", 4, '{"entity": "name"}'),
        ("nlu:\n- intent: x\n", 2, "with 'examples:'"),
        ("type: intent\nname: x\nutterances: ['go [room]']\n", 3, "has no values"),
        ("type: intent\nname: x\nutterances: ['go [a:b](c) [a:d](c)']\n", 3, "one entity for"),
        ("type: intent\nname: x\nutterances: ['go [room']\n", 3, "such as [room](kitchen)"),
        ("type: intnet\nname: x\n", 1, "'type: intent'"),
        ("intents:\n  x: [a]\n---\nintents:\n  y: [b]\n", 4, "one YAML document"),
        ("intents:\n  x: ['{a}']\nslots:\n  a: {type: dat}\n", 4, "did you mean 'date'"),
        ("intents:\n  x: ['{a}']\nslots:\n  a: {type: date, max: 3}\n", 2, "no phrase of the type"),
        ("intents:\n  x: ['{a}']\nslots:\n  a: {type: hour, min: low}\n", 4, "expected a number"),
        ("intents:\n  x: ['(1..5,0){a}']\n", 2, "a step above zero"),
        ("intents:\n  x: ['<date>']\n", 2, "For the type, write {date}"),
        ("language: fr\nintents:\n  x: ['{a}']\nslots:\n  a: {type: date}\n", 5, "no grammar file"),
        ("language: fr\nintents:\n  x: ['(1..99999){a}']\n", 3, "cannot be said"),
        (FRAME + "slots: {a: dat}\n", 5, "did you mean 'date'"),
        (FRAME + "slots: {a: month}\n    required: [b]\n", 5, "'b' is required, but no sentence"),
        (FRAME + "sentences: [a]\n", 5, "under 'intents' only"),
        (FRAME + "slots: {a: y}\n  y:\n    slots: {b: month}\n", 7, "'sentences:' in a frame"),
        (FRAME + "slots: {a: y}\n  y:\n    sentences: ['b {y}']\n", 7, "refers back to itself"),
        (FRAME.replace("{a}", "[a : soon]") + "slots: {a: month}\n", 2, "'soon' is not a value"),
        ('[\n  {"text": "a"}\n]\n', 1, "not an array"),
    ],
)
def test_what_cannot_be_honoured_is_reported_with_its_line(read, tmp_path, text, line, message):
    with pytest.raises(DataError) as caught:
        read(text)
    assert str(caught.value).startswith(f"{tmp_path / 'data'}:{line}: ")
    assert message in str(caught.value)
