"""Small training files of every kind, and a way to compare what is read from them."""

from slu.corpus.example import leaves

DOMAIN = """\
intents:
  order:
    - "[please] bring <article> {size} café"
  halt:
    - stop now
rules:
  article: (a|one)
slots:
  size:
    - small: [petit]
    - large
pronunciations:
  Café: K AE F EY
"""

HOME_ASSISTANT = """\
language: en
intents:
  TurnOn:
    data:
      - sentences:
          - "<start> [the ]{area:place} light[s]"
        slots:
          domain: light
        response: done
expansion_rules:
  start: "start"
lists:
  area:
    values:
      - in: "(lounge|den)"
        out: living_room
skip_words: [please]
responses:
  intents:
    TurnOn:
      done: "Done"
"""

RHINO = """\
context:
  expressions:
    order:
      - "(please) [bring, get] @article $sizes:size tea"
  slots:
    sizes:
      - small
  macros:
    article:
      - one
"""

RHASSPY = """\
# Lights and a fan.
[Light]
power = (on:1 | off:0)
turn <power>{power!bool} the café light
set the brightness to (0..100){level}

[Fan]
speed = (low:1 | high:3){speed!int}
\\[the] fan to <speed>
"""

RASA = """\
version: "3.1"
nlu:
- intent: fly
  examples: |
    - fly from [Berlin]{"entity": "city", "role": "from"} to [Oslo]{"entity": "city", "role": "to"}
    - a flight to [NYC]{"entity": "city", "role": "to", "value": "New York"}
- intent: book
  examples: |
    - book [2](count) seats
    - book [three](count:3) seats, please
- intent: greet
  examples:
  - text: hello
  - text: hi there
- synonym: New York
  examples: |
    - the big apple
- lookup: city
  examples: |
    - São Paulo
    - Lima
- regex: count
  examples: |
    - \\d+
stories:
- story: unused
"""

SNIPS = """\
type: intent
name: heat
slots:
  - name: room
    entity: room
  - name: when
    entity: snips/datetime
utterances:
  - heat the [room] to [to:snips/temperature](20 degrees)
  - heat the [room](office) [when](around lunch)
---
type: intent
name: play
utterances:
  - play [song](so what)
---
type: entity
name: room
automatically_extensible: no
values:
  - café
  - [living room, lounge]
"""

CONLL = """\
# id = S-12
# intent: fly
to\tO
São\tB-city
Paulo\tI-city

# intent: halt
stop\tO
"""

MEDIA = "je null\nveux null\nà ville-B\nparis ville-I\n\noui reponse-B\n"

JSONL = """\
{"text": "to [city : São Paulo]", "intent": "fly"}
{"text": "two teas", "intent": "order", "slots": {"count": 2}, "context": ["welcome"]}
"""

FILES = {
    "domain": DOMAIN,
    "home-assistant": HOME_ASSISTANT,
    "rhino": RHINO,
    "rhasspy": RHASSPY,
    "rasa": RASA,
    "snips": SNIPS,
    "conll": CONLL,
    "media": MEDIA,
    "jsonl": JSONL,
}


def meanings(dataset):
    """Map each distinct sentence to its intent, then its (slot, value) pairs."""
    return {
        " ".join(e.words): (e.intent, *((name, leaf.value) for name, leaf in leaves(e.concepts)))
        for e in dataset.examples
    }
