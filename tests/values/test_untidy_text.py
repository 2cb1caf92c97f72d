"""Training data as people type it gives the same sentences as clean data."""

import pytest

from slu.corpus.spoken import spoken_dataset
from tests.slu.samples import meanings

CLEAN = """\
intents:
  heat:
    - "turn {state} the {room} heater"
    - "heat the {room} for two hours"
slots:
  state: ["on", "off", "no"]
  room:
    - café: [room zero zero seven]
"""


@pytest.mark.parametrize(
    "changes",
    [
        {'"on", "off", "no"': "on, off, no"},
        {"zero zero seven": "007", "two": "2"},
        {"turn": "Turn", "heater": "HEATER", "intents": "Intents", "slots": "SLOTS"},
        {'heater"': 'heater!"', "} for": "}, for", 'hours"': 'hours."'},
        {"    ": "\t\t", "  ": "\t"},
        {"  ": "\t", " the ": "\tthe  "},
        {": ": ":\u00a0", " the ": "\u00a0the "},
        {"\n": "\n\n"},
    ],
)
def test_a_domain(read, changes):
    text = CLEAN
    for old, new in changes.items():
        text = text.replace(old, new)
    assert text != CLEAN
    assert spoken_dataset(read(text), ()) == read(CLEAN)


@pytest.mark.parametrize(
    ("untidy", "clean"),
    [
        (
            '// notes\n{"Text": "To [a : b]!", "INTENT": "x"}',
            '{"text": "to [a : b]", "intent": "x"}',
        ),
        ("# Intent: x\nTo o\nnew   b-a\nYork.\ti-a\n", "# intent: x\nto O\nnew B-a\nyork I-a\n"),
        ("; notes\n[ A b ]\n\tGo (a){x} # checked\n", "[A b]\ngo (a){x}\n"),
        (
            "NLU:\n- Intent: x\n\tExamples: |\n\t\t- Go!\n",
            "nlu:\n- intent: x\n  examples: |\n    - go",
        ),
        ("Type: Intent\nName: x\nUtterances: [Go.]\n", "type: intent\nname: x\nutterances: [go]\n"),
    ],
)
def test_other_files(read, untidy, clean):
    assert meanings(read(untidy)) == meanings(read(clean))
