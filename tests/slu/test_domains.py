import json

import pytest

from purport_base.errors import DataError
from tests.slu.samples import DOMAIN, HOME_ASSISTANT, RHINO, meanings


def one_template(template):
    return f"intents:\n  x:\n    - {json.dumps(template)}\nslots:\n  color: [red]\n"


def doubling(levels):
    rules = (f"  r{level}: <r{level + 1}> <r{level + 1}>\n" for level in range(levels))
    return "".join(rules) + f"  r{levels}: a\n"


def test_a_domain_gives_every_sentence_with_its_values(read):
    dataset = read(DOMAIN)
    sizes = {"small": "small", "petit": "small", "large": "large"}
    assert meanings(dataset) == {"stop now": ("halt",)} | {
        f"{please}bring {article} {word} café": ("order", ("size", value))
        for please in ("", "please ")
        for article in ("a", "one")
        for word, value in sizes.items()
    }
    assert {" ".join(words): value for words, value in dataset.lists["order", "size"]} == sizes
    assert dataset.pronunciations == {"café": ("K AE F EY",)}
    assert dataset.generated
    assert dataset == read(DOMAIN)


def test_home_assistant_sentences(read):
    assert meanings(read(HOME_ASSISTANT)) == {
        f"start {the}{area} {light}": ("TurnOn", ("place", "living_room"), ("domain", "light"))
        for the in ("", "the ")
        for area in ("lounge", "den")
        for light in ("light", "lights")
    }


def test_rhino_brackets_mean_the_reverse(read):
    assert meanings(read(RHINO)) == {
        f"{please}{verb} one small tea": ("order", ("size", "small"))
        for please in ("", "please ")
        for verb in ("bring", "get")
    }


@pytest.mark.parametrize(
    ("template", "expected"),
    [
        ("a [b (c|d)]", {"a": (), "a b c": (), "a b d": ()}),
        ("a|b", {"a": (), "b": ()}),
        ("(a;b)", {"a b": (), "b a": ()}),
        ("Lamp[s]!", {"lamp": (), "lamps": ()}),
        (r"a \(b", {"a b": ()}),
        ("go {color:tint}", {"go red": (("tint", "red"),)}),
        ("(on|off){state}", {"on": (("state", "on"),), "off": (("state", "off"),)}),
        ("up{state:on}", {"up": (("state", "on"),)}),
        ("to [city : the big apple = NYC]", {"to the big apple": (("city", "NYC"),)}),
        ("[wall : in {color}]", {"in red": (("wall>color", "red"),)}),
    ],
)
def test_template_syntax(read, template, expected):
    found = meanings(read(one_template(template)))
    assert {text: meaning[1:] for text, meaning in found.items()} == expected


def test_values_stay_as_typed_and_codes_are_not_spoken(read):
    text = "intents:\n  x: ['{v}']\nslots:\n  v:\n    - on\n    - 007\n    - 2: two\n"
    assert meanings(read(text)) == {
        "on": ("x", ("v", "on")),
        "007": ("x", ("v", "007")),
        "two": ("x", ("v", "2")),
    }


def test_every_value_of_a_long_list_is_kept(read):
    values = ", ".join(f"w{number}" for number in range(400))
    assert len(read(f"intents:\n  x: ['{{v}}']\nslots:\n  v: [{values}]\n").lists["x", "v"]) == 400


@pytest.mark.parametrize("indent", [None, 2])
def test_a_domain_may_be_json(read, indent):
    domain = {"slots": {"v": ["\U00020bb7"]}, "intents": {"x": ["go {v}"]}}
    found = meanings(read(json.dumps(domain, indent=indent)))
    assert found == {"go \U00020bb7": ("x", ("v", "\U00020bb7"))}


def test_an_unused_list_is_a_warning(read):
    (warning,) = read(one_template("hello")).warnings
    assert "'color'" in warning


@pytest.mark.parametrize(
    ("text", "line", "message"),
    [
        (one_template("a (b"), 3, "expected ')' to close '('"),
        (one_template("a b]"), 3, "expected no ']'"),
        (one_template("a {color"), 3, "expected a whole {slot}"),
        (one_template("a {colour}"), 3, "did you mean 'color'"),
        (one_template("a <b>"), 3, "expected a rule named 'b'"),
        (one_template("a {color:my tint}"), 3, "expected a slot name without spaces"),
        (one_template("(a;b|c)"), 3, "no '|' beside them"),
        (one_template("(" * 99), 3, "levels of brackets"),
        (one_template("(9..1){n}"), 3, "expected a range from low to high"),
        (one_template("?"), 3, "expected a sentence with at least one word"),
        ("intents:\n  x: [<r0>]\nrules:\n" + doubling(30), 2, "at most 5,000 parts"),
        ("intent:\n  x: [a]\n", 1, "did you mean 'intents'"),
        ("intents:\n", 1, "at least one intent"),
        ("intents:\n  x: [a]\n  x: [b]\n", 3, "'x' comes again"),
        ("intents:\n  x: []\n", 2, "expected a list of sentences"),
        ("intents:\n  x:\n    - [please] go\n", 3, "Put quotes around"),
        ("intents:\n  x:\n    - {color}\n", 3, "Put quotes around"),
        ("intents:\n\tx:\n\t\t- a\x07\n\t\t- b\n\t\t- c\n", 3, "control character"),
        ('intents:\n  x: ["\\U99999999"]\n', 2, "escape that stands for a character"),
        ('intents:\n  x: ["\\ud800"]\n', 2, "escape that stands for a character"),
        ("intents:\n  x: [<r>]\nrules:\n  r: a <r>\n", 4, "refers back to itself"),
        ("intents:\n  x: [a]\nslots:\n  v:\n    - b: c\n    - d: c\n", 6, "one value for 'c'"),
        ("intents:\n  x: [a]\npronunciations:\n  a b: EY\n", 4, "expected one word"),
        (RHINO.replace("$sizes:size", "$sizes"), 4, "expected $list:slot"),
        (RHINO.replace("@article", "@particle"), 4, "did you mean 'article'"),
    ],
)
def test_a_mistake_is_reported_with_its_line(read, tmp_path, text, line, message):
    with pytest.raises(DataError) as caught:
        read(text)
    assert str(caught.value).startswith(f"{tmp_path / 'data'}:{line}: ")
    assert message in str(caught.value)
