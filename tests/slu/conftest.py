import pytest

from slu.data import read_dataset


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Read text or bytes as a file named `data`, drawing few sentences from templates."""
    monkeypatch.setattr("slu.domain.sampling._SENTENCES", 1)
    monkeypatch.setattr("slu.grammars.value_type._SAMPLES", 5)

    def read(content, partition="train"):
        path = tmp_path / "data"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_dataset(path, partition)

    return read
