"""Snips's JSON, Rasa's Markdown, and the formats that are refused by name."""

import json
import zipfile

import pytest

from purport_base.errors import DataError
from slu.data import read_dataset
from tests.values.test_other_tools import frames


def slot(text, name, entity):
    return {"text": text, "slot_name": name, "entity": entity}


SNIPS = {
    "language": "en",
    "intents": {
        "water": {
            "utterances": [
                {
                    "data": [
                        {"text": "water the "},
                        slot("ferns", "plant", "plant"),
                        {"text": " for "},
                        slot("ten minutes", "time", "snips/duration"),
                    ]
                }
            ]
        },
        "ship": {
            "utterances": [{"data": [{"text": "ship to "}, slot("Oslo", "to", "snips/city")]}]
        },
        "unused": {"utterances": []},
    },
    "entities": {
        "plant": {
            "data": [
                {"value": "roses", "synonyms": ["rose bed", "", "ferns"]},
                {"value": "ferns", "synonyms": None},
            ],
            "use_synonyms": True,
            "automatically_extensible": False,
            "matching_strictness": 1.0,
        },
        "snips/duration": {},
        "snips/city": {},
    },
}

MARKDOWN = """\
# Travel
<!-- ## intent:old
- not this -->
## lookup:city
data/cities.txt

## intent:fly
- fly from [Oslo]{"entity": "city", "role": "from"} to [Rome]{"entity": "city", "role": "to"}
* a seat in [coach](cabin:economy) <!-- the commonest -->
+ a seat in [first](cabin)

## Intent: greet
- hello\\nthere
good day

## synonym:New York
- the big apple

## regex:zip
- [0-9]{5}

## lookup:cabin
- business

## intent:empty
"""


def test_snips_json(train, caplog):
    model = train(json.dumps(SNIPS, indent=2), "dataset.json")
    expected = {
        "water the rose bed for an hour": ("water", {"plant": "roses", "time": "PT1H"}),
        "water the ferns for 5 minutes": ("water", {"plant": "ferns", "time": "PT5M"}),
        "ship to lima": ("ship", {"to": "lima"}),
    }
    assert frames(model, expected) == expected
    assert "the intent 'unused' has no utterances" in caplog.text
    assert "'ferns' already stands for 'ferns'" in caplog.text


@pytest.mark.parametrize(
    "style", [{"separators": ",:"}, {"indent": "\t"}, {"indent": 1, "sort_keys": True}]
)
def test_snips_json_in_any_layout(read, style):
    def said(dataset):
        return {(example.intent, example.words[:2]) for example in dataset.examples}

    assert said(read(json.dumps(SNIPS, **style))) == {
        ("water", ("water", "the")),
        ("ship", ("ship", "to")),
    }


def test_snips_json_states_its_language_and_keeps_untyped_numbers_as_text(read):
    dataset = read(json.dumps({**SNIPS, "language": "de"}))
    assert dataset.speller.language == "de"
    assert "time" in dataset.open
    assert any("no grammar or list for snips/duration" in line for line in dataset.warnings)


def test_a_built_in_entity_with_no_type_needs_no_example(train):
    model = train("type: intent\nname: ship\nutterances: ['ship it to [to:snips/country]']\n")
    expected = {"ship it to new zealand": ("ship", {"to": "new zealand"})}
    assert frames(model, expected) == expected


def test_rasa_markdown(train, tmp_path, caplog):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/cities.txt").write_text("New York\n\nLa Paz\n")
    model = train(MARKDOWN, "data/nlu.md")
    expected = {
        "fly from la paz to the big apple": ("fly", {"city.from": "La Paz", "city.to": "New York"}),
        "a seat in coach": ("fly", {"cabin": "economy"}),
        "a seat in business": ("fly", {"cabin": "business"}),
        "hello there": ("greet", {}),
    }
    assert frames(model, expected) == expected
    assert "nlu.md:14: the line is left out" in caplog.text
    assert "nlu.md:19: the regex is left out" in caplog.text
    assert "nlu.md:25: the intent 'empty' lists nothing" in caplog.text


def test_markdown_is_told_from_columns_and_from_comments(read):
    assert read("## intent:buy\n- vitamin B-12\n").examples[0].intent == "buy"
    assert read("## intent: a note\nintents:\n  go:\n  - go\n").examples[0].intent == "go"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("## intent:a\n- b\n## intnet:c\n- d\n", ":3: expected a heading"),
        ("## intent:a\n- [b](c)\n## lookup:c\nlost.txt\n", ":4: the lookup file 'lost.txt'"),
        ("## synonym:a\n- b\n", ":1: expected at least one '## intent:'"),
        ('{"entities": {}, "intents": {"a": {"utterances": [{"data": [{}]}]}}}', 'expected "text"'),
        ('{"entities": {}, "intents": {"a": {"utterances": []}}}', "at least one utterance"),
        ("language: en\ndata:\n  - start the oven\n", "speech-to-phrase's layout"),
        ('{"rasa_nlu_data": {"common_examples": []}}', "Rasa's old JSON"),
        ('version: "3.1"\nintents:\n  - greet\n', "Rasa's domain.yml"),
        ("language: en\npipeline:\n  - name: DIETClassifier\n", "Rasa's config.yml"),
        ("stories:\n- story: a\n", "Rasa's stories"),
        ('{\n"luis_schema_version": "7.0.0",\n"intents": []}', "LUIS"),
        ('{"interactionModel": {"languageModel": {"intents": []}}}', "Alexa"),
        ('[\n{"data": [{"text": "hi"}], "isTemplate": false}]', "Dialogflow"),
        ("#JSGF V1.0;\ngrammar a;\npublic <a> = go;\n", "JSGF"),
        ('<?xml version="1.0"?>\n<grammar root="a"></grammar>\n', "SRGS"),
        ("#ABNF 1.0;\nroot $a;\n$a = go;\n", "SRGS"),
        ("nlu:\n- intent: a\nstories: []\n", ":2: expected one of intent"),
    ],
)
def test_a_refusal_names_the_line_or_the_format(read, tmp_path, text, message):
    with pytest.raises(DataError) as caught:
        read(text)
    assert str(caught.value).startswith(str(tmp_path / "data"))
    assert message in str(caught.value)


def test_a_dialogflow_export_is_named_zipped_or_not(tmp_path):
    (tmp_path / "agent.json").write_text("{}")
    with zipfile.ZipFile(tmp_path / "export.zip", "w") as archive:
        archive.writestr("agent.json", "{}")
    for path in (tmp_path, tmp_path / "export.zip"):
        with pytest.raises(DataError, match="this is a Dialogflow agent"):
            read_dataset(path)


def test_counting_words_fill_a_range(train):
    model = train("intents:\n  buy: ['buy (1..30){count} (ticket|egg)[s]']\n")
    counts = {"buy a ticket": 1, "buy an egg": 1, "buy a dozen eggs": 12, "buy two dozen eggs": 24}
    assert frames(model, counts) == {text: ("buy", {"count": n}) for text, n in counts.items()}
    assert not model.understand_text("buy three dozen eggs").accepted
