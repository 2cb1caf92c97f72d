"""Every word is accounted for. The sentences here are model-labelled."""

import json
import math

import pytest

import purport
from asr.lattice import NBestEntry, TimedWord, merge_n_best
from integration.decoders import MAIN_DECODERS
from tests.cli import running

SHOP = """\
intents:
  switchOn:
    - "turn on the {room} {device}"
  unlock:
    - "unlock the (front|back){door} door"
  order:
    - "make me a [{size}] {drink}"
  send:
    - "send (1..50){amount} dollars from {account:source} to {account:target}"
  play:
    - "play {title}"
  board:
    - "go to gate [{letter}]"
  silence:
    - "don't disturb me"
reject:
  - "play dead"
  - "turn on the {room} alarm"
fillers: [jeeves, old bean]
slots:
  room: [kitchen, guest room]
  device: [light, fan]
  size: [small, large]
  drink: [coffee, green tea]
  account: [checking, savings]
  title: {wildcard: true}
"""
LIGHT = ("switchOn", {"room": "kitchen", "device": "light"})


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shop")
    (folder / "shop.yaml").write_text(SHOP)
    purport.train(folder / "shop.yaml", folder / "model").close()
    return folder / "model"


@pytest.fixture(scope="module")
def shop(folder):
    return purport.load(folder)


def n_best(*entries):
    return merge_n_best(NBestEntry([*map(TimedWord, t.split())], -math.log(p)) for t, p in entries)


@pytest.mark.parametrize(
    ("text", "unexplained"),
    [
        ("don't turn on the kitchen light", "don't"),
        ("could you not turn on the kitchen light", "not"),
        ("turn on the kitchen light if it's dark", "if it's dark"),
        ("turn on the kitchen light, no, wait", "no wait"),
        ("did you unlock the front door", "did you"),
        ("i unlocked the front door", "i unlocked"),
        ("lock the front door", "lock"),
        ("turn off the kitchen light", "off"),
        ("unlock the back door at 7:30", "at 7:30"),
        ("send 20 euros from checking to savings", "euros"),
        ("make me a tea", ""),
        ("turn on the cellar fan", "cellar"),
        ("play dead", "play dead"),
        ("please play dead", "please play dead"),
        ("turn on the kitchen alarm", "turn on the kitchen alarm"),
    ],
)
def test_a_near_miss_is_refused_with_the_words_that_are_left(shop, text, unexplained):
    for decoder in MAIN_DECODERS:
        result = shop.understand_text(text, decoder=decoder)
        assert (result.accepted, result.reason, result.frame) == (False, "out of domain", {})
        assert result.confidence < 0.05
    assert " ".join(result.to_json()["unexplained"]) == unexplained
    assert shop.understand_text(text, threshold=0).accepted


@pytest.mark.parametrize(
    ("text", "unexplained"),
    [("make me an iced coffee", ("iced",)), ("the front door", ())],
)
def test_a_near_miss_that_no_veto_rules_out_is_at_most_a_suggestion(shop, text, unexplained):
    for decoder in MAIN_DECODERS:
        result = shop.understand_text(text, decoder=decoder)
        assert (result.accepted, result.reason, result.slots) == (False, "out of domain", {})
        assert result.unexplained == unexplained


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("um, could you please turn on the kitchen light for me? thanks", LIGHT),
        ("would you mind turning on the kitchen light", LIGHT),
        ("jeeves, switch on my kitchen lights old bean", LIGHT),
        ("turn the kitchen light on", LIGHT),
        ("turn on the light in the kitchen", LIGHT),
        ("kitchen light on", LIGHT),
        ("i'd like a large green tea", ("order", {"size": "large", "drink": "green tea"})),
        ("do not disturb me", ("silence", {})),
        ("play don't stop me now", ("play", {"title": "don't stop me now"})),
        ("can you play the dead, please", ("play", {"title": "the dead"})),
        ("go to gate a", ("board", {"letter": "a"})),
        (
            "send 5 dollars to checking from savings",
            ("send", {"amount": 5, "target": "checking", "source": "savings"}),
        ),
    ],
)
def test_harmless_changes_leave_the_meaning(shop, text, meaning):
    result = shop.understand_text(text)
    assert (result.accepted, result.unexplained) == (True, ())
    assert (result.intent.name, result.frame) == meaning
    assert all(c.text == " ".join(result.text.split()[slice(*c.span)]) for c in result.concepts)


def test_a_language_with_no_classes_gets_the_cautious_rule(train):
    model = train("language: nl\nintents:\n  open: ['open de deur']\nfillers: [graag]\n")
    texts = ["open de deur", "open graag de deur", "open de deur niet", "please open de deur"]
    assert [model.understand_text(text).accepted for text in texts] == [True, True, False, False]


def test_a_short_answer_needs_its_question(shop):
    said = "um, the guest room"
    assert not shop.understand_text(said).accepted
    assert shop.understand_text(said, expect=["room"]).frame == {"room": "guest room"}
    assert not shop.understand_text("not the guest room", expect=["room"]).accepted


@pytest.mark.parametrize("decoder", ["integrated", "joint", "nbest"])
def test_a_command_among_the_guesses_does_not_outweigh_what_was_heard(shop, decoder):
    def accepted(first, share):
        lattice = n_best((first, share), ("unlock the front door", 1 - share))
        return shop.understand(lattice, decoder=decoder)

    assert accepted("unlock the front doer", 0.99).accepted
    assert not accepted("unlock the front door tomorrow at seven", 0.99).accepted
    for first in ("lock the front door", "don't unlock the front door"):
        result = accepted(first, 0.7)
        assert (result.reason, result.unexplained) == ("out of domain", (first.split()[0],))


def write_labels(path, records):
    path.write_text("\n".join(map(json.dumps, records)))
    return path


COMMANDS = [
    {"text": f"unlock the {door} door{end}", "intent": "unlock", "slots": {"door": door}}
    for door in ("front", "back")
    for end in ("", " please", " now", " with the key", " quietly")
] * 3


@pytest.mark.parametrize("precision", [None, 0.5])
def test_tuning_on_commands_does_not_raise_a_near_miss(folder, tmp_path, precision):
    model = purport.load(folder)
    before = model.understand_text("lock the front door").confidence
    model.tune(write_labels(tmp_path / "dev.jsonl", COMMANDS), precision=precision)
    after = model.understand_text("lock the front door")
    assert (after.calibrated, after.accepted) == (True, False)
    assert after.confidence <= max(before, 0.01)


def test_tuning_learns_what_to_refuse(folder, tmp_path):
    model = purport.load(folder)
    rejects = [{"text": f"play {it}", "reject": True} for it in ("it safe", "fair", "along")] * 2
    model.tune(write_labels(tmp_path / "dev.jsonl", COMMANDS + rejects))
    model.save(tmp_path / "model")
    model = purport.load(tmp_path / "model")
    texts = ["play it safe", "unlock the back door", "unlock the back door later"]
    assert [model.understand_text(text).accepted for text in texts] == [False, True, False]


def test_tuning_counts_a_right_refusal_as_exact(folder, tmp_path):
    rejects = [{"text": "don't unlock the back door", "reject": True}] * 3
    dev = write_labels(tmp_path / "dev.jsonl", COMMANDS + rejects)
    assert purport.load(folder).tune(dev, decoders=["nbest"]).decoders["nbest"].exact == 1


def test_a_corpus_is_held_to_the_negation_that_it_showed(train):
    lines = [("open the [thing : door]", "open"), ("open the [thing : gate]", "open")]
    lines += [("my [thing : door] doesn't work", "fault"), ("the [thing : gate] is stuck", "fault")]
    model = train("\n".join(json.dumps({"text": t, "intent": i}) for t, i in lines * 5), "c.jsonl")
    result = model.understand_text("don't open the door")
    assert (result.reason, result.unexplained) == ("out of domain", ("don't",))
    assert model.understand_text("my gate can't work").accepted


def test_the_terminal_names_the_words(folder):
    done = running.purport("understand", "--text", "-", "--model", folder, stdin="never play jazz")
    assert "unexplained: never" in done.stdout


def test_check_lists_what_passes_and_what_sounds_alike(folder):
    found = json.loads(running.purport("check", folder, "--json").stdout)
    assert found["near_misses"] > 200
    assert {one["intent"] for one in found["passed"]} == {"play"}
    alike = {
        frozenset(p["one"].split()) ^ frozenset(p["other"].split()) for p in found["sound_alike"]
    }
    assert {"lock", "unlock"} in alike and {"fifteen", "fifty"} in alike
    assert "which is not a command" in running.purport("check", folder).stdout
