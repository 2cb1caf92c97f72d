import gzip

import pytest

from purport_base.atomic import replacing, write_text
from purport_base.errors import OutputError
from purport_base.textfile import read_text

TEXT = "café au lait\nsecond line\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_text_is_the_same_however_it_was_saved(tmp_path, encoding, ending, pack):
    (path := tmp_path / "file").write_bytes(pack(TEXT.replace("\n", ending).encode(encoding)))
    assert read_text(path) == TEXT


def test_an_interrupted_write_leaves_the_old_folder(tmp_path):
    write_text(tmp_path / "model" / "file", "good")
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "model") as staged:
        staged.mkdir()
        (staged / "file").write_text("half")
        raise KeyboardInterrupt
    assert (tmp_path / "model" / "file").read_text() == "good"
    assert [entry.name for entry in tmp_path.iterdir()] == ["model"]


def test_a_place_that_cannot_be_written_is_named(tmp_path):
    write_text(tmp_path / "file", "")
    with pytest.raises(OutputError, match="under: cannot be written"):
        write_text(tmp_path / "file" / "under", "")
