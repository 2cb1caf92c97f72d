import io
import json

import numpy as np
import pytest
import soundfile
from websockets.exceptions import ConnectionClosed

from asr.audio import Audio
from benchmarks.serving import PATIENCE

TIMER = "set a timer for fifteen minutes"


def error_of(response, status):
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/json"
    return response.json()["error"]


def joined(*recordings, pause=2.0):
    rate = recordings[0].rate
    silence = np.zeros(round(pause * rate), np.float32)
    return Audio(np.concatenate([part for a in recordings for part in (a.samples, silence)]), rate)


def encoded(audio, kind="WAV"):
    soundfile.write(file := io.BytesIO(), audio.samples, audio.rate, format=kind)
    return file.getvalue()


def reply_to(socket, message):
    socket.send(message)
    return json.loads(socket.recv(PATIENCE))


def ending(socket):
    """Return the error that ends a stream, and the closing code."""
    reply = json.loads(socket.recv(PATIENCE))
    assert reply["text"] == ""
    return reply["error"], closing_code(socket)


def closing_code(socket):
    with pytest.raises(ConnectionClosed) as closed:
        socket.recv(PATIENCE)
    return closed.value.rcvd.code
