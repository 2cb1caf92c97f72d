import pytest

from asr.audio import read_audio
from benchmarks.serving import serving


@pytest.fixture(scope="session")
def server(home_folder):
    """The example domain with the default settings. Leave it as it was found."""
    with serving(home_folder, "--log-requests") as running:
        yield running
        assert "Traceback" not in running.log()
        assert "a request failed" not in running.log()


@pytest.fixture(scope="session")
def timer(examples):
    return read_audio(examples / "timer.wav")


@pytest.fixture(scope="session")
def timer_file(examples):
    return (examples / "timer.wav").read_bytes()
