"""A sentence on the graph has exactly the graph's meaning."""

import json
import math

import pytest

from asr.lattice import NBestEntry, TimedWord, merge_n_best
from integration.decoders.table import DECODERS
from slu.corpus.example import leaves
from slu.text.tokens import tokenize


def meaning(model, text, **options):
    """Give the frame as JSON, so that 1 is neither "1" nor true."""
    result = model.understand_text(text, **options)
    return (result.intent.name, json.dumps(result.frame)) if result.accepted else None


def slots(graph, text):
    words = graph.language.speller.sentence(tokenize(text))
    readings = graph.readings(words)
    return {n: leaf.value for n, leaf in leaves(readings[0].concepts)} if readings else None


STORE = """\
intents:
  Ask:
    data:
      - sentences: ["is the valve {flow:state}"]
        slots: {about: flow, urgent: false}
      - sentences: ["is the valve {heat:state}"]
        slots: {about: heat, level: 2, code: "2"}
  Play:
    data:
      - sentences: ["play {title}", "play {title} by {artist}", "play the news"]
lists:
  flow: {values: [{in: (open|running), out: 1}, {in: shut, out: 0}]}
  heat: {values: [{in: hot, out: "1"}, {in: running, out: warm}]}
  title: {wildcard: true}
  artist: {wildcard: true}
"""


@pytest.mark.parametrize("decoder", ["cascade", "word-reject", "integrated", "joint", "nbest"])
def test_fixed_slots_and_each_lists_values_keep_their_types(train, decoder):
    model = train(STORE)
    assert meaning(model, "is the valve shut", decoder=decoder) == (
        "Ask",
        '{"state": 0, "about": "flow", "urgent": false}',
    )
    assert meaning(model, "is the valve hot", decoder=decoder) == (
        "Ask",
        '{"state": "1", "about": "heat", "level": 2, "code": "2"}',
    )


def test_of_several_readings_the_most_literal_wins_and_the_others_are_alternatives(train):
    model = train(STORE)
    assert meaning(model, "play the news") == ("Play", "{}")
    result = model.understand_text("Play Stand by Me, 2 Versions!")
    assert (result.accepted, result.frame) == (True, {"title": "Stand by Me, 2 Versions"})
    assert [[c.value for c in other.concepts] for other in result.alternatives] == [
        ["Stand", "Me, 2 Versions"]
    ]
    assert meaning(model, "play stand by me", expect=["artist"])[1] == (
        '{"title": "stand", "artist": "me"}'
    )


@pytest.mark.parametrize("decoder", [name for name, one in DECODERS.items() if not one.baseline])
def test_a_decoder_finds_a_sentence_far_down_the_lattice(train, decoder):
    model = train("intents:\n  go: ['walk to the {place}']\nslots:\n  place: [shed, gate]\n")
    entries = [(f"walk to the w{'a' * n}", 0.001 * n) for n in range(1, 80)]
    entries.append(("walk to the gate", 0.5))
    lattice = merge_n_best(NBestEntry([*map(TimedWord, t.split())], cost) for t, cost in entries)
    assert model.understand(lattice, decoder=decoder, threshold=0).frame == {"place": "gate"}


NAMES = {
    "Zoë's Wi-Fi": ["zoes wifi", "zoe's wi fi", "ZOË\u2019S WI-FI"],
    "B&Q": ["b and q", "b & q", "bq"],
    "U.S.B. hub": ["usb hub", "u s b hub"],
    "Bay 107": ["bay 107", "bay one oh seven", "bay one hundred seven", "bay one zero seven"],
    "Bay 17": ["bay seventeen"],
    "CO2.5 meter": ["co 2.5 meter", "c o two point five meter"],
    "St. Ives": ["saint ives", "st ives"],
    "Große Tür": ["grosse tuer", "grosse tur"],
    "Dim - 50%": ["dim fifty percent", "dim 50 %"],
    "Pump #3": ["pump 3", "pump number three"],
    "🎄 Tree": ["tree"],
}


def test_a_name_matches_in_any_usual_spelling(read):
    domain = {"intents": {"x": ["test {name} now"]}, "slots": {"name": list(NAMES)}}
    graph = read(json.dumps(domain, indent=1)).graph
    for name, spellings in NAMES.items():
        assert [slots(graph, f"test {said} now") for said in (name, *spellings)] == [
            {"name": name}
        ] * (1 + len(spellings))


def test_names_that_differ_by_an_accent_stay_apart(read):
    graph = read("intents:\n  x: ['ver {v}']\nslots:\n  v: [papa, papá]\n").graph
    assert [slots(graph, f"ver {word}") for word in ("papá", "papa")] == [
        {"v": "papá"},
        {"v": "papa"},
    ]


def test_words_of_different_parts_are_not_joined(read):
    graph = read("intents:\n  x: ['make it [in] {v}']\nslots:\n  v: [visible]\n").graph
    assert slots(graph, "make it invisible") is None


@pytest.mark.parametrize(
    ("language", "template", "text", "expected"),
    [
        ("en", "ring {v}'s phone", "ring ada's phone", {"v": "Ada"}),
        ("fr", "appelle (l'|la ){v}", "appelle l'ada", {"v": "Ada"}),
        ("it", "chiama [la|l'] {v}", "chiama l'Ada", {"v": "Ada"}),
        ("it", "compra [dell'] {any}", "compra dell'acqua fresca", {"any": "acqua fresca"}),
        ("fr", "dans {n} heure[s]", "dans vingt-et-une heures", {"n": 21}),
        ("de", "in {n} minute", "in einer minute", {"n": 1}),
        ("de", "ein {n}[-]minütiger timer", "ein fünfminütiger timer", {"n": 5}),
        ("de", "(an|ein;{v})", "ada ein", {"v": "Ada"}),
        ("zh-CN", "定时{n}分钟", "定时二十五分钟", {"n": 25}),
        ("de", "{v}[ ]licht an", "Adalicht an", {"v": "Ada"}),
        ("de", "stoppe {any}[ |-]timer", "stoppe pizzatimer", {"any": "pizza"}),
        ("de", "auf {n}[°| grad]", "auf 20,5°", {"n": 20.5}),
        ("es", "a {n} grados", "a -3 grados", {"n": -3}),
        ("es", "a {n} grados", "a veinte grados", {"n": 20}),
        ("eu", "jarri {n} gradu", "jarri 20.5 gradu", {"n": 20.5}),
        ("zh-CN", "把{v}调到{n}度", "请把ada调到20度", {"v": "Ada", "n": 20}),
        ("zh-CN", "播放{any}的歌", "播放周杰伦的歌", {"any": "周杰伦"}),
        ("ko", "{v} 불 켜 줘", "ada 불켜줘", {"v": "Ada"}),
    ],
)
def test_a_slot_may_share_a_word_in_any_language(read, language, template, text, expected):
    lists = {"v": ["Ada"], "any": {"wildcard": True}}
    lists["n"] = {"range": {"from": -5, "to": 30, "fractions": "halves"}}
    blocks = {"data": [{"sentences": [template]}]}
    domain = {"language": language, "intents": {"x": blocks}, "lists": lists, "skip_words": ["请"]}
    assert slots(read(json.dumps(domain, indent=1)).graph, text) == expected


def test_a_wildcard_does_not_cut_a_number_to_fit(read):
    lists = "slots:\n  what: {wildcard: true}\n"
    graph = read(f"intents:\n  x: ['buy (1..9){{n}} {{what}}']\n{lists}").graph
    assert slots(graph, "buy two eggs") == {"n": 2, "what": "eggs"}
    assert slots(graph, "buy two hundred eggs") is None


def test_the_a_that_counts_does_not_end_a_sentence(read):
    graph = read("intents:\n  x: ['take (1..9){n} [steps]']\n").graph
    assert (slots(graph, "take a steps"), slots(graph, "take a")) == ({"n": 1}, None)


@pytest.mark.parametrize(
    ("lines", "text", "expected"),
    [
        ("([very][pale] red){c}", "very pale red", {"c": "very pale red"}),
        ("(dark|pale)(red|blue){c}", "pale blue", {"c": "blue"}),
        ("lamp[s] (on){s}", "lamps on", {"s": "on"}),
        ("r = a\nr = b\n(<r>){x}", "b", {"x": "b"}),
        ("((0..99999) [big] (nuts|bolts)){x}", "two thousand bolts", {"x": "2000 bolts"}),
    ],
)
def test_rhasspy(read, lines, text, expected):
    assert slots(read(f"[X]\n{lines}\n").graph, text) == expected


def test_a_space_beside_a_bar_does_not_part_a_choice_from_its_slot(read):
    assert slots(read("intents:\n  x: ['go (up | down){way}']\n").graph, "go up") == {"way": "up"}


def test_slips_get_a_warning_with_their_line(read):
    dataset = read(
        "intents:\n  x:\n    - take (2-5){n}\n    - row #(1..9){row}\n    - get {v} {w}  # fine\n"
        "slots:\n  v: pens, inks\n  w:\n    - A4 paper: [sheets]\n"
    )
    lines = sorted((int(w.split(":")[1]), w.split(": ")[1][:12]) for w in dataset.warnings)
    assert lines == [(3, "'(2-5)' is r"), (4, "YAML cuts th"), (7, "this is one ")]
    assert slots(dataset.graph, "get pens inks a4 paper")["w"] == "A4 paper"


def test_confidences_of_the_readings_sum_to_at_most_one(train):
    result = train(STORE).understand_text("is the valve running")
    shares = [result.confidence, *(other.confidence for other in result.alternatives)]
    assert len(shares) == 2 and 0.9 < math.fsum(shares) <= 1
