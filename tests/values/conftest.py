import pytest

import purport
from tests.slu.conftest import read  # noqa: F401


@pytest.fixture
def train(tmp_path, monkeypatch):
    """Train on a file's text, from few drawn sentences, and answer from the saved model."""
    monkeypatch.setattr("slu.domain.sampling._SENTENCES", 400)
    monkeypatch.setattr("slu.corpus.classes._REFILLED_SENTENCES", 2000)
    monkeypatch.setattr("slu.grammars.value_type._SAMPLES", 400)

    def train(text, name="domain.yaml", **options):
        (tmp_path / name).write_text(text, encoding="utf-8")
        purport.train(tmp_path / name, tmp_path / "model", **options).close()
        return purport.load(tmp_path / "model")

    return train
