import shutil

import pytest

from tests.models.freeze import MODELS


@pytest.fixture
def old_model(tmp_path):
    """A copy of the frozen model of format 1, alone in its folder. It has no checksums."""
    return shutil.copytree(MODELS / "format-1" / "model", tmp_path / "place" / "model")
