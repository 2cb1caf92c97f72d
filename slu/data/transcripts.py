"""Transcripts as people write them: slots in brackets, and tags for sounds that are not words."""

import html
import re

from purport_base.backoff import UNKNOWN
from purport_base.errors import DataError
from slu.corpus.example import Concept
from slu.corpus.tags import checked_name
from slu.domain.template import MAX_NESTING
from slu.text.tokens import Words, tidy, tokenize

_OPENING = re.compile(r"\[\s*([^][\s:]+)\s*:")
_BRACKET = re.compile(r"(\[\s*[^][\s:]+\s*:|\[|\])")
_RASA_ENTITY = re.compile(r"\[([^][:]+)\]\(([^()\s:]+)(?::([^()]+))?\)")
_TAG = re.compile(r"\[[^][]+\]|<[^<>]+>|\([^()]+\)|\{[^{}]+\}|\+\+[^+\s]+\+\+|\*[^*\s]+\*|!SIL\b")
_HTML = re.compile(r"&#?\w+;|</?(?:b|i|u|p|em|br|strong|span) ?/?>", re.IGNORECASE)
_SOUND = re.compile(
    r"(?:nois|laugh|chuckl|giggl|cough|sneez|sniff|sigh|breath|inhal|exhal|yawn|gasp|groan|grunt"
    r"|smack|click|clap|beep|bark|knock|slam|rustl|whisper|mumbl|stutter|paus|swallow|hesitat)"
    r"(?:e|s|es|ed|ing|ping|ming|ter|ion)?|sil|silence|spn|nsn|spk|inaudible|unintelligible"
    r"|indistinct|crosstalk|applause|background|throat|lipsmack|babble|ringing|typing|crying"
)
# These are tags by themselves, but "[classical music]" is a slot that has lost its name.
_SOUND_ALONE = re.compile(
    r"music|playing|ring|rings|phone|bang|whistle|static|blank|audio|unclear|overlap|garbage"
    r"|foreign|filler|fil|sta|int|uh|um|er|hm+|s|eps"
)


def without_tags(text: str) -> str:
    """Take out `[noise]`, `<sil>`, `(laughs)` and the like. `[unk]` is an unknown word."""

    def replaced(tag: re.Match[str]) -> str:
        words = re.findall(r"[^\W\d_]+", tag[0].lower())
        if words == ["unk"]:
            return f" {UNKNOWN} "
        sounds = [bool(_SOUND.fullmatch(word)) for word in words]
        known = words and all(_SOUND.fullmatch(w) or _SOUND_ALONE.fullmatch(w) for w in words)
        # Square and angle brackets hold no speech, so one telling word is enough there.
        is_sound = known or (tag[0][0] in "[<" and any(sounds))
        if tag[0] == "(s)" or _OPENING.match(tag[0]):
            return tag[0]
        return " " if is_sound or tag[0].startswith("++") else tag[0]

    return _TAG.sub(replaced, text)


def parse_annotated(text: str, where: str) -> tuple[Words, tuple[Concept, ...]]:
    """Parse `fly [to : to [city : the big apple = New York]]` into words and concepts."""
    words: list[str] = []
    # The open concepts: name, first word, children. The first entry stands for the sentence.
    stack: list[tuple[str, int, list[Concept]]] = [("", 0, [])]
    bare = _HTML.sub(lambda found: html.unescape(found[0]) if found[0][0] == "&" else " ", text)
    pieces = _BRACKET.split(without_tags(_RASA_ENTITY.sub(_in_brackets, tidy(bare))))
    for plain, bracket in zip(pieces[::2], [*pieces[1::2], ""], strict=True):
        plain, _, stated = plain.partition(" = ") if bracket == "]" else (plain, "", "")
        words += tokenize(plain)
        if opening := _OPENING.fullmatch(bracket):
            stack.append((checked_name(tidy(opening[1]), where), len(words), []))
        elif bracket == "]" and len(stack) > 1 and len(words) > stack[-1][1]:
            name, first, children = stack.pop()
            value = None if children else tidy(stated or plain)
            span = (first, len(words))
            concept = Concept(name, value, " ".join(words[first:]), span, children=tuple(children))
            stack[-1][2].append(concept)
        elif bracket or len(stack) > 1:
            raise DataError(
                f"{where}: expected brackets of the form [slot : words] in {text!r}. "
                "For a sound that is not a word, write [noise]."
            )
        if len(stack) > MAX_NESTING:
            raise DataError(f"{where}: expected at most {MAX_NESTING} levels of brackets.")
    return tuple(words), tuple(stack[0][2])


def _in_brackets(entity: re.Match[str]) -> str:
    """Rewrite Rasa's `[words](slot:value)`."""
    return f"[{entity[2]} : {entity[1]}{f' = {entity[3]}' if entity[3] else ''}]"
