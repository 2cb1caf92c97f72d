"""Files that were pasted from a web page or a chat."""

import pytest

from tests.formats.reading import error_of, put


def test_a_confusion_network_with_no_break_spaces_is_not_taken_for_an_empty_one(tmp_path):
    pasted = put(tmp_path / "a.sau", "u1 [ tea 0.75 coffee 0.25 ]\n".replace(" ", "\xa0"))
    assert "utterance u1: line 1: expected bins" in error_of(pasted)


@pytest.mark.parametrize("opening", ["```json", "// from the demo"])
def test_a_fence_or_a_comment_before_json_is_named(tmp_path, opening):
    pasted = put(tmp_path / "a.json", f'{opening}\n{{"text": "tea"}}\n')
    assert "begins with a Markdown fence or a comment" in error_of(pasted)
