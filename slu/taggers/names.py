"""What a slot's name says of it: `fromloc.city_name` is a `city_name` under `fromloc`."""

import re

from slu.corpus.example import NESTING

_JOINTS = re.compile(f"(?<=[^.{NESTING}])[.{NESTING}](?=[^.{NESTING}])")


def name_parts(name: str) -> list[str]:
    return _JOINTS.split(name)


def role_name(name: str) -> str:
    return name_parts(name)[0]


def kind_name(name: str) -> str:
    return name_parts(name)[-1]
