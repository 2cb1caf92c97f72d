"""Typed values and frames, from a domain file to the result."""

import json
from datetime import date, datetime, timedelta

import pytest
from num2words import num2words

import purport
from integration.decoders.table import DECODERS
from tests.cli import running

TIMER = "intents:\n  setTimer:\n    - set a timer for (1..100){minutes} minutes\n"
NOW = "2031-05-14T09:30"


@pytest.fixture(scope="module")
def timer(tmp_path_factory):
    (path := tmp_path_factory.mktemp("timer") / "timer.yaml").write_text(TIMER)
    with purport.train(path) as model:
        yield model


@pytest.fixture(scope="module")
def trains_folder(examples, tmp_path_factory):
    folder = tmp_path_factory.mktemp("trains") / "model"
    purport.train(examples / "trains.yaml", folder).close()
    return folder


@pytest.fixture(scope="module")
def trains(trains_folder):
    with purport.load(trains_folder) as model:
        yield model


def test_every_number_of_a_range_is_an_integer(timer):
    for number in range(1, 101):
        for form in (number, num2words(number), num2words(number).replace("-", " ")):
            result = timer.understand_text(f"Set a timer for {form} minutes.")
            assert result.accepted
            assert json.dumps(result.to_json()["frame"]) == f'{{"minutes": {number}}}'


@pytest.mark.slow
def test_the_numbers_are_heard_in_synthetic_speech(timer, speak):
    voices = ("slt", "rms", "awb")
    heard = {
        n: timer.understand(speak(f"set a timer for {n} minutes", voices[n % 3]))
        for n in range(1, 101)
    }
    assert (
        sum(result.accepted and result.frame == {"minutes": n} for n, result in heard.items()) >= 95
    )


@pytest.mark.parametrize(
    "said", ["0", "101", "200", "2000", "2.5", "-5", "twenty thousand", "twenty um five", "some"]
)
def test_a_number_outside_the_range_is_not_cut_to_fit(timer, said):
    result = timer.understand_text(f"set a timer for {said} minutes")
    assert (result.accepted, result.reason, result.frame) == (False, "invalid value", {})
    assert [(concept.text, concept.value) for concept in result.concepts] == [(said, None)]


@pytest.mark.parametrize("decoder", DECODERS)
def test_every_decoder_gives_typed_values_and_no_markers(trains, examples, decoder):
    result = trains.understand(examples / "trains/arrive.wav", decoder=decoder, now=NOW)
    assert result.accepted
    assert result.frame == {
        "from": "Boston",
        "to": "New York",
        "date": "2031-05-15",
        "arrivetime": {"hour": 10, "minute": 30},
    }
    assert not set("<|") & set(json.dumps(result.to_json()))
    hour, minute = result.concepts[-1].children
    assert result.concepts[-1].start == hour.start < minute.end == result.concepts[-1].end


def test_a_result_keeps_the_words_as_typed(trains):
    result = trains.understand_text("A train to Denver on 2031-12-24, arriving by 9:05")
    assert result.text == "a train to denver on 2031-12-24 arriving by 9:05"
    assert [word.word for word in result.words] == result.text.split()
    assert [(c.text, c.span) for c in result.concepts[1:]] == [
        ("2031-12-24", (5, 6)),
        ("9:05", (8, 9)),
    ]
    assert result.slots == {
        **{"to": "Denver", "date": "2031-12-24"},
        **{"arrivetime>hour": 9, "arrivetime>minute": 5},
    }


def test_dates_count_from_the_reference_time_or_from_today(trains):
    def day(**options):
        return trains.understand_text("a train to denver tomorrow", **options).frame["date"]

    assert day(now=datetime(2032, 2, 28)) == day(now="2032-02-28") == "2032-02-29"
    before = date.today()
    assert day() in {str(today + timedelta(1)) for today in (before, date.today())}
    with pytest.raises(purport.UsageError, match="is not a time"):
        day(now="soon")


def test_a_required_slot_that_was_not_said_is_named(trains_folder):
    lines = "i want to leave from seattle next monday\nbook 2 tickets to denver\n"
    command = ("understand", "--text", "-", "--model", trains_folder, "--now", NOW)
    first, second = running.results(running.purport(*command, "--json", stdin=lines))
    assert (first["accepted"], first["missing"]) == (True, ["to"])
    assert first["frame"] == {"from": "Seattle", "date": "2031-05-19"}
    assert (second["frame"], second["missing"]) == ({"count": 2, "to": "Denver"}, [])
    assert running.purport(*command, stdin=lines).stdout.count("missing: to") == 1


def test_labels_may_give_typed_values_or_only_mark_their_words(train, tmp_path):
    model = train("intents:\n  pay: ['pay {money} [{date}]']\n")
    sum_of = {"amount": 5.5, "currency": "USD"}
    records = [
        {
            "text": "pay $5.50 tomorrow",
            "now": NOW,
            "slots": {"money": sum_of, "date": "2031-05-15"},
        },
        {"text": "pay [money : $12] [date : next friday]"},
        {"text": "pay [money : six euros]"},
        {"text": "pay six dollars", "slots": {"money": sum_of}},
    ]
    (data := tmp_path / "test.jsonl").write_text("\n".join(map(json.dumps, records)))
    summary = model.evaluate(data, tmp_path / "out", decoders=["nbest"])
    (section,) = summary.conditions.values()
    assert section.systems["nbest"].scores.rate("frame_accuracy") == 0.75
    assert model.tune(data, decoders=["nbest"]).decoders["nbest"].exact == 0.75


def test_a_few_examples_and_their_types_cover_values_that_they_lack(train):
    model = train("""\
intents:
  alarm:
    - "wake me at [when : seven thirty]"
    - "alarm for [when : 6 am] in the [room : kitchen]"
  call:
    - "call [name : b o b] on [phone : 555 0100]"
frames:
  alarm:
    slots: {when: time, room: room}
  call:
    slots:
      name: {type: spelled, values: [Anderson, McCoy]}
      phone: digits
slots:
  room: [bedroom, office]
""")
    frames = {
        "wake me at a quarter to nine pm": {"when": "20:45:00"},
        "alarm for 5:15 in the office": {"when": "05:15:00", "room": "office"},
        "call a n d e r s e n on double two 7 9": {"name": "Anderson", "phone": "2279"},
        "call Z-O-E on 0042": {"name": "zoe", "phone": "0042"},
        "call m c c o y on 500 20 5": {"name": "McCoy", "phone": "500205"},
        "call m c c o y on 412-268-3066": {"name": "McCoy", "phone": "4122683066"},
    }
    assert {text: model.understand_text(text).frame for text in frames} == frames


def test_the_sentence_tells_one_time_from_two(train):
    model = train(
        "intents:\n  book: ['a room from {time:start} to {time:end}', 'a room at {time}']\n"
    )
    for decoder in ("cascade", "nbest"):
        two, one = (
            model.understand_text(f"a room {word} ten to eleven", decoder=decoder).frame
            for word in ("from", "at")
        )
        assert (two, one) == ({"start": "10:00:00", "end": "11:00:00"}, {"time": "10:50:00"})


@pytest.mark.parametrize("said", ["arriving at 25:00", "on february 30th", "arriving at 10:75"])
def test_an_optional_slot_that_cannot_be_read_is_not_passed_over(trains, said):
    assert not trains.understand_text(f"a train to denver {said}").accepted


def test_one_slot_has_other_types_in_other_intents(train):
    model = train("""\
intents:
  volume: ["volume {level}"]
  floor: ["go to the {ordinal:level} floor"]
  heat: ["heat to {0..30,0.5:level}"]
slots:
  level: [0..10, {10: maximum}]
""")
    levels = {"volume 7": 7, "volume maximum": 10, "go to the 12th floor": 12, "heat to 21.5": 21.5}
    assert {text: model.understand_text(text).frame["level"] for text in levels} == levels
    assert not model.understand_text("volume 12").accepted


GERMAN = """\
language: de
types:
  cardinal:
    <ones>:
    <tens>:
    <ones> und <tens>: ones + tens
  time:
    <cardinal:hour> uhr [<cardinal:minute>]: time(hour, minute)
    halb <cardinal:hour>: time(hour, -30)
rules:
  ones: {ein: 1, eins: 1, zwei: 2, drei: 3, sieben: 7}
  tens: {zwanzig: 20, dreißig: 30}
written:
  '(\\d+):(\\d\\d)': "{1:cardinal} uhr {2:cardinal}"
"""


def test_another_language_is_a_grammar_file_that_the_model_does_not_need(train, tmp_path):
    (tmp_path / "de.yaml").write_text(GERMAN, encoding="utf-8")
    train("language: de.yaml\nintents:\n  wecken: ['weck mich um {time}']\n")
    (tmp_path / "de.yaml").unlink()
    model = purport.load(tmp_path / "model")
    times = {"halb drei": "02:30:00", "zwei und zwanzig uhr": "22:00:00", "7:30": "07:30:00"}
    assert {t: model.understand_text(f"weck mich um {t}").frame["time"] for t in times} == times


def test_a_range_needs_no_grammar_file(train):
    model = train("intents:\n  minuteur: ['minuteur de (1..99){n} minutes']\n", language="fr")
    for said in ("97", "quatre-vingt-dix-sept"):
        assert model.understand_text(f"minuteur de {said} minutes").frame == {"n": 97}
    assert not model.understand_text("minuteur de deux cents minutes").accepted


def test_digits_in_a_list_are_heard_and_stay_as_typed(train, examples):
    model = train("intents:\n  t: ['set a timer for {n} minutes']\nslots:\n  n: [5, 15, 50]\n")
    assert model.unknown_words() == ()
    assert model.understand(examples / "timer.wav").frame == {"n": "15"}
    assert model.understand_text("set a timer for 50 minutes").frame == {"n": "50"}


def test_digits_in_a_corpus_are_heard_and_new_ones_stay_digits(train, examples):
    lines = [{"text": f"set a timer for [n : {n}] minutes"} for n in (2, 5, 15, 30, 45, 50)]
    model = train("\n".join(map(json.dumps, lines)), "corpus.jsonl")
    assert model.understand(examples / "timer.wav").slots == {"n": "15"}
    for said, value in (("fifty", "50"), ("12", "12")):
        assert model.understand_text(f"set a timer for {said} minutes").slots == {"n": value}
