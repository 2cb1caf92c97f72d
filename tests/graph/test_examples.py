"""One model from a domain's templates and labelled examples."""

import json
import zipfile
from collections import Counter
from datetime import datetime
from pathlib import Path

import pytest

import purport
from slu.corpus.example import leaves
from slu.data.detect import read_training_data
from slu.data.given_lists import GivenLists
from slu.domain.graph.meanings import Caller
from slu.text.tokens import tokenize
from tests.cli.running import purport as run

DOMAIN = """\
intents:
  switch:
    - "turn {state} the [{room}] {device}"
  timer:
    - "set a timer for (1..60){minutes} minutes"
  play:
    - "play {song}"
  pay:
    - "pay {sum}"
slots:
  state: [on, off]
  device: [{light: [lamp]}, fan]
  room: [kitchen, bedroom, {living room: [lounge]}]
  song: {wildcard: true}
  sum: {type: money}
  scene: [dinner, movie]
"""
WAKE = {"state": "on", "room": "kitchen", "device": "light"}
REFUSED = (None, {})


def row(text, intent=None, **slots):
    return (
        {"text": text, "intent": intent, "slots": slots}
        if intent
        else {"text": text, "reject": True}
    )


def jsonl(*rows):
    return "".join(f"{json.dumps(one)}\n" for one in rows)


def meaning(data, text, **caller):
    graph = getattr(data, "graph", data)
    found = graph.readings(graph.language.speller.sentence(tokenize(text)), Caller(**caller))
    return (found[0].intent, {n: c.value for n, c in leaves(found[0].concepts)}) if found else None


@pytest.fixture(autouse=True)
def few_samples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("slu.domain.sampling._SENTENCES", 400)
    monkeypatch.setattr("slu.corpus.classes._REFILLED_SENTENCES", 2000)
    monkeypatch.setattr("slu.grammars.value_type._SAMPLES", 400)


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text, encoding="utf-8")
    return [Path(name) for name in files]


def join(*rows, domain=DOMAIN, lists=None):
    return read_training_data(write({"d.yaml": domain, "e.jsonl": jsonl(*rows)}), lists=lists)


def warnings(data):
    return [line for line in data.warnings if "list 'scene'" not in line]


SNIPS_CHUNKS = [
    {"text": "wake the "},
    {"text": "kitchen", "slot_name": "room", "entity": "room"},
    {"text": " lamp"},
]
RASA = "nlu:\n- intent: switch\n  examples: |\n    - wake the [kitchen](room) lamp\n"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("e.jsonl", jsonl(row("Wake the kitchen lamp!", "Switch", Room="Kitchen"))),
        ("e.jsonl", jsonl(row("wake the [room : kitchen] lamp", "switch"))),
        ("e.csv", "audio;text;intent;room\na.wav;wake the kitchen lamp;switch;kitchen\n"),
        ("e.conll", "# intent: switch\nwake O\nthe O\nkitchen B-room\nlamp O\n"),
        ("nlu.yml", RASA),
        ("nlu.md", "## intent:switch\n- wake the [kitchen](room) lamp\n"),
        ("s.yaml", "type: intent\nname: switch\nutterances:\n- wake the [room](kitchen) lamp\n"),
        (
            "s.json",
            json.dumps(
                {"intents": {"switch": {"utterances": [{"data": SNIPS_CHUNKS}]}}, "entities": {}},
                indent=1,
            ),
        ),
    ],
)
def test_an_example_of_any_kind_teaches_its_wording_for_every_value(name, text):
    paths = write({"d.yaml": DOMAIN, name: text})
    for data in (read_training_data(paths), read_training_data(paths[::-1])):
        assert meaning(data, "wake the lounge lamp") == ("switch", {"room": "living room"})
        assert meaning(data, "turn off the fan") == ("switch", {"state": "off", "device": "fan"})
        assert meaning(data, "wake the garden lamp") is None
        assert (warnings(data), data.source) == ([], Path("d.yaml"))


def test_an_iob_folder_with_a_row_to_refuse():
    files = {"seq.in": "wake the kitchen\nplay dead\n", "seq.out": "O O B-room\nO O\n"}
    files |= {"label": "switch\nplay\n", "reject": "false\ntrue\n"}
    domain, *_ = write({"d.yaml": DOMAIN} | {f"iob/{name}": text for name, text in files.items()})
    data = read_training_data([domain, Path("iob")])
    assert meaning(data, "wake the bedroom") == ("switch", {"room": "bedroom"})
    assert meaning(data, "play dead") == REFUSED


@pytest.mark.parametrize(
    "files",
    [
        {
            "r/sentences.ini": "[switch]\nturn (on|off){state} the $room{room} lamp\n",
            "r/slots/room": "kitchen\nbedroom\n",
        },
        {
            "rhino.yml": "context:\n  expressions:\n"
            "    switch: ['turn $s:state the $room:room lamp']\n"
            "  slots: {s: [on, off], room: [kitchen, bedroom]}\n"
        },
    ],
)
def test_the_domain_may_be_another_tool_s(files):
    rows = jsonl(row("wake the attic lamp", "switch", room="attic", state="on"))
    domain, *_, labelled = write(files | {"e.jsonl": rows})
    data = read_training_data([domain, labelled])
    assert meaning(data, "wake the bedroom lamp") == ("switch", {"room": "bedroom", "state": "on"})
    assert meaning(data, "turn off the attic lamp") == ("switch", {"room": "attic", "state": "off"})
    relisted = GivenLists({"room": ["hall"]}).applied_to(data.graph)
    assert meaning(relisted, "wake the hall lamp") == ("switch", {"room": "hall", "state": "on"})
    assert meaning(relisted, "wake the attic lamp") is None


def test_home_assistant_s_conditions_and_the_caller_s_area_are_kept():
    domain = """\
intents:
  On:
    data:
      - {sentences: ["turn on {name}"], requires_context: {domain: light}}
      - {sentences: ["lights on"], requires_context: {area: {slot: true}}}
"""
    things = [("Desk", "light"), ("Bed", "light"), ("Gate", "lock")]
    home = {"entities": [{"name": name, "domain": kind} for name, kind in things]}
    here = row("too dark", "On", area="Hall") | {"context": ["area=Hall"]}
    data = join(row("wake desk", "On", name="Desk"), here, domain=domain, lists=home)
    assert [meaning(data, t) for t in ("wake bed", "wake gate")] == [("On", {"name": "Bed"}), None]
    assert meaning(data, "too dark", facts={"area": "Den"}) == ("On", {"area": "Den"})


def test_new_words_join_the_list_and_a_value_with_no_words_is_fixed():
    data = join(
        row("kill the den fan", "switch", state="off", room="lounge", device="fan"),
        row("wake the [room : den = living_room] [device : lamp]", "switch", state="on"),
        row("wake the garage lamp", "switch", **WAKE | {"room": "garage"}),
    )
    off = {"state": "off", "device": "light"}
    assert meaning(data, "kill the garage lamp") == ("switch", off | {"room": "garage"})
    assert meaning(data, "turn off the den lamp") == ("switch", off | {"room": "living room"})
    assert meaning(data, "wake the kitchen light") == ("switch", WAKE)
    assert not warnings(data)


def test_typed_slots_keep_their_types_and_ranges():
    data = join(
        row("count down 25 minutes", "timer", minutes=25),
        row("wait [minutes : a few = 3] minutes", "timer"),
        row("time a quarter of an hour", "timer", minutes=15),
        row("send five dollars", "pay", sum={"amount": 5, "currency": "USD"}),
        row("count 500 minutes", "timer", minutes=500),
    )
    assert meaning(data, "count down 7 minutes") == ("timer", {"minutes": 7})
    assert meaning(data, "set a timer for a few minutes") == ("timer", {"minutes": 3})
    assert meaning(data, "time a quarter of an hour") == ("timer", {"minutes": 15})
    assert meaning(data, "send two euros") == ("pay", {"sum": {"amount": 2, "currency": "EUR"}})
    assert [meaning(data, t) for t in ("count down 70 minutes", "count 500 minutes")] == [None] * 2
    (warning,) = warnings(data)
    assert warning.startswith("e.jsonl:5: '500' is not a value that the slot 'minutes'")


def test_nested_frames_and_dates_that_count_from_the_day(examples):
    clock = {"hour": 10, "minute": 30}
    day = {"now": "2031-05-17T09:30"}
    data = join(
        row("get me to denver by ten thirty", "findTrain", to="Denver", arrivetime=clock),
        row("boston by half past nine", "findTrain", to="Boston", arrivetime=clock | {"hour": 9}),
        row("boston tomorrow", "findTrain", to="Boston", date="2031-05-18") | day,
        row("boston tomorrow", "findTrain", to="Boston", date="2020-01-02"),
        row("[via : through [city : denver]] to [to : austin = Austin]", "findTrain"),
        domain=(examples / "trains.yaml").read_text(),
    )
    expected = {
        "get me to boston by six o'clock": {"to": "Boston", "arrivetime>hour": 6},
        "denver by half past two": {"to": "Denver", "arrivetime>hour": 2, "arrivetime>minute": 30},
        "denver today": {"to": "Denver", "date": "2040-03-04"},
        "through seattle to boston": {"via>city": "Seattle", "to": "Boston"},
        "i want to leave from austin": {"from": "Austin"},
    }
    found = {text: meaning(data, text, now=datetime(2040, 3, 4)) for text in expected}
    assert found == {text: ("findTrain", slots) for text, slots in expected.items()}
    assert not data.warnings


def test_an_intent_or_a_slot_that_only_examples_have_is_added():
    data = join(
        row("go to dinner mode", "setScene", scene="dinner"),
        row("ring anna", "call", who="Anna"),
        row("phone [who : Bob]", "call"),
        row("(hush|quiet) {now}", "swich"),
    )
    assert meaning(data, "go to movie mode") == ("setScene", {"scene": "movie"})
    assert meaning(data, "ring bob") == ("call", {"who": "Bob"})
    assert [meaning(data, t) for t in ("hush quiet now", "hush now")] == [("swich", {}), None]
    assert data.warnings == (
        "e.jsonl:4: the domain has no intent 'swich', so it is added. If 'switch' is meant, mend "
        "the name.",
    )


def test_a_table_may_have_the_domain_s_slots_unspoken_and_new_ones():
    table = "text,intent,state,who\nwake up anna,switch,on,anna\nhush for bob,switch,off,bob\n"
    data = read_training_data(write({"d.yaml": DOMAIN, "e.csv": table}))
    assert meaning(data, "wake up bob") == ("switch", {"state": "on", "who": "bob"})


def test_rasa_s_lookups_and_synonyms_join_the_lists():
    more = "- lookup: room\n  examples: |\n    - attic\n"
    more += "- synonym: kitchen\n  examples: |\n    - galley\n"
    data = read_training_data(write({"d.yaml": DOMAIN, "nlu.yml": RASA + more}))
    assert meaning(data, "wake the attic lamp") == ("switch", {"room": "attic"})
    assert meaning(data, "turn on the galley lamp") == ("switch", WAKE)


def test_an_example_wins_over_a_wildcard_and_may_use_one():
    data = join(
        row("play it later"),
        row("play it safe", "out_of_scope"),
        row("play the fan", "switch", state="on", device="fan"),
        row("put on yesterday", "play", song="yesterday"),
        row("imagine", "play", song="imagine"),
    )
    assert meaning(data, "play it later") == meaning(data, "play it safe") == REFUSED
    assert meaning(data, "play the fan") == ("switch", {"state": "on", "device": "fan"})
    assert meaning(data, "play let it be") == ("play", {"song": "let it be"})
    assert meaning(data, "put on let it be") == ("play", {"song": "let it be"})
    assert [meaning(data, t) for t in ("imagine", "hello")] == [("play", {"song": "imagine"}), None]
    assert ("put", "on", "yesterday") in {example.words for example in data.examples}
    assert not warnings(data)


def test_a_template_keeps_its_sentences():
    data = join(
        row("turn on the fan", "switch", state="off", device="fan"),
        row("turn off the fan"),
        row("turn on the [device : telly]", "watch"),
    )
    assert meaning(data, "turn on the fan") == ("switch", {"state": "on", "device": "fan"})
    assert meaning(data, "turn off the fan") == ("switch", {"state": "off", "device": "fan"})
    assert meaning(data, "turn on the telly") == ("watch", {"device": "telly"})
    first, second, third = warnings(data)
    assert first.startswith(
        "e.jsonl:1: the template at d.yaml:3 reads these words as switch(state=on, device=fan), not"
    )
    assert second.startswith("e.jsonl:2: the template at d.yaml:3") and "a refusal" in second
    assert third.startswith("e.jsonl:3: with its new value, the template at d.yaml:3")


def test_examples_that_contradict_each_other():
    data = join(
        row("lights out"),
        row("Lights out.", "switch", state="off"),
        row("do the kitchen", "clean", room="kitchen"),
        row("do the bedroom", "tidy", room="bedroom"),
        row("air the kitchen", "switch", room="bedroom"),
    )
    assert meaning(data, "lights out") == ("switch", {"state": "off"})
    assert meaning(data, "do the kitchen") == ("clean", {"room": "kitchen"})
    assert meaning(data, "do the bedroom") == ("tidy", {"room": "bedroom"})
    same, alike, slip = warnings(data)
    assert same.startswith("e.jsonl:1: e.jsonl:2 has the same words as switch(state=off)")
    assert alike.startswith("e.jsonl:4: this is tidy(room=bedroom), but e.jsonl:3")
    assert slip.startswith("e.jsonl:5: the slot 'room' is labelled 'bedroom', but 'kitchen'")


def test_a_row_that_cannot_teach_is_named():
    silent = {"audio": "a.wav", "reject": True}
    answer = row("kitchen", "switch", room="kitchen") | {"expect": ["room"]}
    data = join(row("hush", "stop"), silent, answer)
    first, second = warnings(data)
    assert first.startswith("e.jsonl:2: there is no text.")
    assert second.startswith("e.jsonl:3: this answers a question")
    assert meaning(data, "kitchen") is None
    with pytest.raises(purport.DataError, match=r"e\.jsonl:1: there is no sentence to learn from"):
        join(silent)


def test_the_page_s_download_as_a_zip_or_a_folder():
    spoken = {"id": "a", "audio": "a.wav"} | row("wake the kitchen lamp", "switch", **WAKE)
    files = {"speech.jsonl": jsonl(spoken, {"audio": "b.wav", "reject": True}), "a.wav": "RIFF"}
    files["text.jsonl"] = jsonl(row("play it later"))
    domain, *_ = write({"d.yaml": DOMAIN} | {f"labelled/{n}": text for n, text in files.items()})
    with zipfile.ZipFile("labelled.zip", "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    for name in ("labelled", "labelled.zip"):
        data = read_training_data([Path(name), domain])
        assert meaning(data, "wake the kitchen light") == ("switch", WAKE)
        assert meaning(data, "play it later") == REFUSED
        assert warnings(data)[0].startswith(f"{name}/speech.jsonl:2: there is no text.")
    Path("cut.zip").write_bytes(Path("labelled.zip").read_bytes()[:100])
    with pytest.raises(purport.DataError, match=r"cut\.zip: the zip is cut off"):
        read_training_data([domain, Path("cut.zip")])


def test_many_examples_weigh_no_more_than_the_templates():
    words = [
        f"{a}{b}" for a in ("ka", "mo", "zu", "pi") for b in ("ra", "ne", "lo", "ti", "su", "va")
    ]
    data = join(*(row(f"{one} {other}", "chat") for one in words for other in words))
    counts = Counter(example.intent == "chat" for example in data.examples)
    assert counts[True] == len(words) ** 2 <= counts[False]


def test_a_stored_model_hears_its_examples_and_takes_other_lists(examples, speak):
    rows = jsonl(row("wake the kitchen lamp", "switchDevice", **WAKE), row("open the window"))
    (labelled,) = write({"e.jsonl": rows})
    run("train", labelled, examples / "home.yaml", "--out", Path("model").absolute())
    assert "near misses" in run("check", Path("model").absolute()).stdout
    with purport.load("model") as model:
        result = model.understand(speak("wake the bedroom lamp"))
        assert (result.accepted, result.frame) == (True, WAKE | {"room": "bedroom"})
        assert not model.understand_text("open the window").accepted
        with model.with_lists({"room": ["attic"]}) as relisted:
            result = relisted.understand_text("wake the attic lamp")
            assert (result.accepted, result.frame) == (True, WAKE | {"room": "attic"})
