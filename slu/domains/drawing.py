"""Draw labelled sentences from a domain's templates."""

import random
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from purport_base.errors import DataError
from slu.dataset import Dataset, Filler, SlotKey
from slu.deck import Deck
from slu.domains.fillings import Filling, Fillings
from slu.domains.grammar import NO_FRAME, Frame, Grammar
from slu.domains.template import Choice, ListSlot, Marked, Part, Rewritten, RuleReference, Template
from slu.domains.value_lists import ValueList
from slu.example import NESTING, Concept, Example, Value, leaves, walk
from slu.grammars import Bounds
from slu.text import tokenize

_SENTENCES = 3000
_SENTENCES_PER_INTENT = 150
_MAX_DRAWS_PER_TEMPLATE = 5000
# Drawing on until each choice was taken stops at about this many sentences in all.
_MAX_DRAWS = 100_000


@dataclass
class _Uses:
    """The lists that fill one intent's slots, and its frames, both by the slot's full name."""

    fillings: defaultdict[str, dict[Filling, None]] = field(
        default_factory=lambda: defaultdict(dict)
    )
    frames: dict[str, Frame] = field(default_factory=dict)


def draw_dataset(grammar: Grammar) -> Dataset:
    """Draw about as many sentences for each intent, and take every choice at least once."""
    rng = random.Random(0)
    fillings = Fillings(grammar, rng)
    per_intent = max(_SENTENCES_PER_INTENT, _SENTENCES // len(grammar.intents))
    most = min(_MAX_DRAWS_PER_TEMPLATE, _MAX_DRAWS // sum(map(len, grammar.intents.values())))
    examples: list[Example] = []
    listed: defaultdict[SlotKey, dict[Filler, None]] = defaultdict(dict)
    uses = {intent: _Uses() for intent in grammar.intents}
    for intent, templates in grammar.intents.items():
        for template in templates:
            drawer = _Drawer(grammar, template, fillings, rng)
            drawn = list(drawer.examples(intent, -(-per_intent // len(templates)), most))
            examples += drawn
            uses[intent].frames |= drawer.uses.frames
            for slot, used in drawer.uses.fillings.items():
                new = [one for one in used if one not in uses[intent].fillings[slot]]
                listed[intent, slot] |= {f: None for n in new for f in n.values.fillers if f.words}
                uses[intent].fillings[slot] |= used
            for slot, leaf in leaves(c for example in drawn for c in example.concepts):
                if leaf.span and leaf.value is not None:
                    listed[intent, slot][Filler(tuple(leaf.text.split()), leaf.value)] = None
    slots: dict[SlotKey, dict[Filling, None]] = {
        (i, slot): used for i, of in uses.items() for slot, used in of.fillings.items()
    }
    lists = {
        key: (*fillers, *(typed for filling in slots.get(key, ()) for typed in filling.typed))
        for key, fillers in listed.items()
    }
    types = {
        key: tuple(dict.fromkeys(kind for filling in used for kind in filling.values.types))
        for key, used in slots.items()
    }
    return Dataset(
        tuple(examples),
        {key: fillers for key, fillers in lists.items() if fillers},
        generated=True,
        pronunciations=grammar.pronunciations,
        warnings=(*grammar.warnings, *grammar.language.warnings, *_unused(grammar, fillings, uses)),
        types={key: kinds for key, kinds in types.items() if kinds},
        open=frozenset(s for (_, s), used in slots.items() if any(f.values.unlisted for f in used)),
        required=_required(uses, examples),
        speller=grammar.language.speller,
    )


def _required(uses: dict[str, _Uses], examples: list[Example]) -> dict[str, tuple[str, ...]]:
    said = {(e.intent, name) for e in examples for name, _ in walk(e.concepts)}
    required = {}
    for intent, used in uses.items():
        names = {parent + n: frame for parent, frame in used.frames.items() for n in frame.required}
        for name, frame in names.items():
            if (intent, name) not in said:
                raise DataError(
                    f"{frame.where}: the slot '{name}' is required, but no sentence of "
                    f"'{intent}' has it. Add one."
                )
        if names:
            required[intent] = tuple(names)
    return required


def _unused(grammar: Grammar, fillings: Fillings, uses: dict[str, _Uses]) -> Iterator[str]:
    for name, values in grammar.lists.items():
        if values not in fillings.used:
            yield f"No sentence uses the list '{name}'. Write {{{name}}} where its values belong."
    for name, frame in grammar.frames.items():
        if frame.wording and not any(frame in used.frames.values() for used in uses.values()):
            yield f"No sentence uses the frame '{name}'. Declare a slot as one."


class _Drawer:
    """Draws the sentences of one template."""

    def __init__(
        self, grammar: Grammar, template: Template, fillings: Fillings, rng: random.Random
    ) -> None:
        self._grammar = grammar
        self._template = template
        self._where = template.where
        self._fillings = fillings
        self._rng = rng
        self._decks: dict[Choice, Deck[tuple[Part, ...]]] = {}
        self._ranges: dict[Bounds, ValueList] = {}
        self._words: list[str] = []
        self._text = ""
        self.uses = _Uses()

    def examples(self, intent: str, count: int, most: int) -> Iterator[Example]:
        frame = self._grammar.frames.get(intent, NO_FRAME)
        self.uses.frames[""] = frame
        self._grammar.survey(self._template, frame)
        spoken = False
        for drawn in range(max(count, most)):
            if drawn >= count and all(deck.exhausted for deck in self._decks.values()):
                break
            self._words = []
            concepts = self._draw(self._template.part, "", frame)
            if self._end_word():
                spoken = True
                yield Example(tuple(self._words), intent, (*concepts, *self._template.fixed))
        if not spoken:
            raise DataError(f"{self._where}: expected a sentence with at least one word.")

    def _draw(self, part: Part, parent: str, frame: Frame) -> list[Concept]:
        if isinstance(part, str):
            self._text += part  # joined as characters, so that `light[s]` is one word
            return []
        if isinstance(part, Bounds):
            if part not in self._ranges:
                numbers = self._grammar.language.numbers(part, self._where)
                self._ranges[part] = ValueList(types=(numbers,))
            said = self._fillings.of_list(self._ranges[part], self._where).deal()
            self._text += f" {' '.join(said.words)} "
            return []
        if isinstance(part, RuleReference):
            return self._draw(self._grammar.rules[part.name].part, parent, frame)
        if isinstance(part, Rewritten):
            return self._draw(part.part, parent, frame)
        if isinstance(part, Choice):
            if part not in self._decks:
                self._decks[part] = Deck(part.options, self._rng)
            return [
                c for inner in self._decks[part].deal() for c in self._draw(inner, parent, frame)
            ]
        return self._slot(part, parent, frame)

    def _slot(self, part: ListSlot | Marked, parent: str, frame: Frame) -> list[Concept]:
        first, name = self._end_word(), parent + part.slot
        filling, inside, nested = self._content(part, frame)
        children: list[Concept] = []
        value: Value | None
        if filling:
            self.uses.fillings[name][filling] = None
            words, value = filling.deal()
            self._words += words
        else:
            if nested is not frame:
                self.uses.frames[name + NESTING] = nested
            children = self._draw(inside, name + NESTING, nested)
        last = self._end_word()
        text = " ".join(self._words[first:last])
        if not filling:
            value = None if children else (isinstance(part, Marked) and part.value) or text
        if first < last:
            return [Concept(part.slot, value, text, (first, last), children=tuple(children))]
        # A slot that never has words is one that the sentence as a whole sets.
        wordless = filling and not filling.typed and not any(filling.by_words)
        return [Concept(part.slot, value)] if wordless and value is not None else []

    def _content(self, part: ListSlot | Marked, frame: Frame) -> tuple[Filling | None, Part, Frame]:
        """Return the list to deal a slot from, or else its wording and the frame of that."""
        if isinstance(part, Marked):
            filling = self._fillings.of_marked(part, frame, self._where)
            return filling, part.part, self._grammar.frame_within(part, frame)
        found = self._grammar.filler(part.list_name, frame, self._where)
        if isinstance(found, ValueList):
            return self._fillings.of_list(found, self._where), "", frame
        return None, found.wording.part if found.wording else "", found

    def _end_word(self) -> int:
        self._words += tokenize(self._text)
        self._text = ""
        return len(self._words)
