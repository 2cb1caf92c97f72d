"""The parser against brute force, and the notation of a user's own rules."""

import itertools
import math
import pickle
import random

import pytest

from purport_base.errors import DataError
from slu.data import read_dataset
from slu.grammars import Production, Reference, Rules
from slu.grammars.rules import ANY_TIME
from slu.text.slot_values import Record


def random_rules(rng):
    """A rule may begin with later ones only, and end with any."""
    productions = {}
    for number in range(3):
        listed = []
        for _ in range(rng.randint(1, 3)):
            later = [Reference(f"r{n}", "head") for n in range(number + 1, 3)]
            tail = rng.choice([(), (), ("b",), (Reference(f"r{rng.randrange(3)}", "tail"),)])
            symbols = (rng.choice(["a", "b", *later]), *tail)
            listed.append(Production(symbols, f"head + tail + {rng.randint(0, 1)}", -rng.random()))
        productions[f"r{number}"] = listed
    return productions


def derivations(productions, symbols, words):
    """Yield (log probability, value) for each way in which the symbols give exactly the words."""
    if not symbols or len(words) < len(symbols):
        yield from [(0.0, 0)] if not symbols and not words else []
    elif isinstance(symbols[0], str):
        yield from (
            derivations(productions, symbols[1:], words[1:]) if words[0] == symbols[0] else ()
        )
    else:
        for cut in range(1, len(words) - len(symbols) + 2):
            for production in productions[symbols[0].rule]:
                for (p, v), (q, w) in itertools.product(
                    derivations(productions, production.symbols, words[:cut]),
                    derivations(productions, symbols[1:], words[cut:]),
                ):
                    yield production.log_prob + p + q, int(production.expression[-1]) + v + w


def test_the_best_parse_is_the_best_of_all_derivations():
    rng, parsed = random.Random(0), 0
    for _ in range(60):
        productions = random_rules(rng)
        rules = Rules.from_json(Rules(productions).to_json(["r0"]))
        for words in (w for n in range(1, 6) for w in itertools.product("ab", repeat=n)):
            expected = max(derivations(productions, [Reference("r0", "")], words), default=None)
            found = rules.parses("r0", words, ANY_TIME).get(len(words), [None])[0]
            assert found == (expected and pytest.approx(expected))
            parsed += found is not None
    assert parsed > 200


def own_type(tmp_path, rules):
    (tmp_path / "d.yaml").write_text(f"intents:\n  x: ['go {{own}}']\ntypes:\n{rules}")
    return read_dataset(tmp_path / "d.yaml").types["x", "own"][0]


@pytest.fixture(autouse=True)
def few_draws(monkeypatch):
    monkeypatch.setattr("slu.domain.sampling._SENTENCES", 1)
    monkeypatch.setattr("slu.grammars.value_type._SAMPLES", 20)


def test_own_rules_build_on_the_library_without_changing_it(tmp_path):
    kind = own_type(
        tmp_path,
        """\
  own:
    /3/ <unit> [flight] <digits>: join(unit, digits)
    <cardinal> dozen: 12 * cardinal
    gate <cardinal:n> [<side>]: record(gate=within(n, 1, 9), side=side)
    bond: 007
    the rest:
  unit: {united: UA, delta: DL}
  side: [left, right]
""",
    )
    values = {
        "delta flight four oh two": "DL402",
        "two dozen": 24,
        "gate three left": {"gate": 3, "side": "left"},
        "gate three": {"gate": 3},
        "bond": "007",
        "the rest": "the rest",
    }
    assert {text: kind.parse(tuple(text.split())).value for text in values} == values
    assert kind.parse(("gate", "ten")) is None
    assert kind.parse(("bond",)).log_prob == pytest.approx(math.log(1 / 7))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("<cardinl>: 1", "did you mean 'cardinal'"),
        ("<cardinal>: cardinl", "a part <cardinl>"),
        ("<cardinal> <cardinal>: 1", "<cardinal:other>"),
        ("<cardinal> <digits>:", "a value after the template"),
        ("<own> and more: own", "does not begin with itself"),
        ("<cardinal>: 2 +", "a short expression"),
        ("<cardinal>: cardinal ** 9", "only numbers"),
        ("<cardinal>: cardinal.real", "only numbers"),
        ("<cardinal>: open(cardinal)", "a function among"),
        ("<spelled>: 9 * spelled", "use join()"),
        ("<cardinal>: time()", "cannot be worked out"),
        ("<cardinal>: days(spelled=cardinal)", "cannot be worked out"),
        ("<spelled>: within(spelled, 1)", "cannot be worked out"),
        ("a {slot}: 1", "words and <rules> only"),
        ("/0/ a: 1", "a weight above 0"),
        (f"{'(a|b|c|d) ' * 8}: 1", "at most 10,000 wordings"),
    ],
)
def test_a_mistake_in_a_rule_names_its_line(tmp_path, line, message):
    with pytest.raises(DataError) as caught:
        own_type(tmp_path, f"  own:\n    {line}\n")
    assert str(caught.value).startswith(f"{tmp_path / 'd.yaml'}:5: ")
    assert message in str(caught.value)


def test_a_rule_that_never_ends_is_refused(tmp_path):
    with pytest.raises(DataError, match=r"d\.yaml:2: no phrase of the type 'own'"):
        own_type(tmp_path, "  own:\n    and <own:a> <own:b>: a\n")


def test_a_record_is_a_dict_that_cannot_change():
    record = pickle.loads(pickle.dumps(Record({"amount": 5})))
    assert record == {"amount": 5}
    assert {record: 1}[Record({"amount": 5})] == 1
    with pytest.raises(TypeError):
        record["amount"] = 6
