"""Spell out the numbers that Whisper writes in digits."""

import re
import unicodedata

_NUMBER = re.compile(r"(\d{1,3}(?:,\d{3})+|\d+)(?:(\.\d+)|(st|nd|rd|th)\b)?")
_PERCENT = {
    **{"en": "percent", "de": "prozent", "fr": "pour cent", "es": "por ciento", "it": "per cento"},
    **{"pt": "por cento", "ru": "процентов", "ko": "퍼센트", "ja": "パーセント", "no": "prosent"},
    **dict.fromkeys(("nl", "sv", "da", "pl", "cs"), "procent"),
}
_DEGREES = {
    **{"en": "degrees", "fr": "degrés", "es": "grados", "it": "gradi", "pt": "graus"},
    **{"de": "grad", "nl": "graden", "ru": "градусов", "ko": "도", "ja": "度", "pl": "stopni"},
    **dict.fromkeys(("sv", "da", "no"), "grader"),
}
# These languages write 1,000.5 as English does. The others swap the two marks.
_DECIMAL_POINT = frozenset({"en", "ko", "ja", "zh", "he", "th", "hi", "ar", "bn", "te", "kn"})
_SWAPPED = str.maketrans(",.", ".,")
_LONGEST = 15


def spoken_parts(token: str, language: str) -> list[str]:
    """Return the words that a written token stands for: `12-ounce` is `twelve ounce`."""
    for sign, words in (("%", _PERCENT), ("°", _DEGREES)):
        token = token.replace(sign, f" {words.get(language, '')} ")
    if language not in _DECIMAL_POINT:
        token = token.translate(_SWAPPED)
    token = re.sub(r"^[-\u2212](?=\d)", "minus " if language == "en" else "-", token)
    if negative := re.fullmatch(r"-(\d{1,9})(\D*)", token):
        token = f"{said(-int(negative[1]), language)} {negative[2]}"
    token = re.sub(r"(?<=\d):00", " ", token)
    spelled = _NUMBER.sub(lambda found: f" {_spelled(found, language)} ", token)
    # Not `\w`, which leaves out the vowel signs of many scripts.
    kept = (c if unicodedata.category(c)[0] in "LMN" or c == "'" else " " for c in spelled)
    return [word for part in "".join(kept).split() if (word := part.strip("'"))]


def other_readings(token: str, language: str) -> list[list[str]]:
    """Return the rarer ways to say a number: as a year, digit by digit, or as a time."""
    if found := re.fullmatch(r"(\d{1,2})[.:]?([0-5]\d)", token):
        hours, minutes = found.groups()
        rest = ["oh", minutes[1]] if language == "en" and minutes[0] == "0" else [minutes]
        readings = [[hours] if minutes == "00" else [hours, *rest]]
    else:
        readings = []
    if token.isdecimal():
        readings.append(list(token))
    return [[w for part in parts for w in spoken_parts(part, language)] for parts in readings]


def said(number: float, language: str, form: str = "cardinal") -> str:
    """Return the number's digits where the language has no words for it."""
    from num2words import num2words

    try:
        return str(num2words(number, lang=language, to=form)).lower()
    except Exception:  # its languages fail in ways of their own
        return str(number)


def _spelled(number: re.Match[str], language: str) -> str:
    whole, fraction, ordinal = number[1].replace(",", ""), number[2], number[3]
    if len(whole) > _LONGEST or (whole.startswith("0") and not fraction):
        return " ".join(said(int(digit), language) for digit in whole)
    value = float(whole + fraction) if fraction else int(whole)
    return said(value, language, "ordinal" if ordinal else "cardinal")
