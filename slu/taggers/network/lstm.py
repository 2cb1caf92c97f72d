"""A bidirectional LSTM layer and its gradient, as in Huang, Xu and Yu 2015.

A batch holds sentences of one length, as (time, sentence, feature). Inside the layer, a leading
axis of two carries both directions through the same operations.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float32]
Parameters = Mapping[str, Array]


class LstmPass:
    """One run over a batch. `outputs` is (time, sentence, both directions' states).

    The parameters are `input` (2, features, 4 * size), `recurrent` (2, size, 4 * size) and
    `gate_bias` (2, 1, 4 * size). The last axis holds the input, forget and output gates, then
    the new content.
    """

    def __init__(self, parameters: Parameters, inputs: Array) -> None:
        length, batch, _ = inputs.shape
        recurrent = parameters["recurrent"]
        size = recurrent.shape[1]
        self._parameters = parameters
        self._inputs = np.stack([inputs, inputs[::-1]]).reshape(2, length * batch, -1)
        gates = self._inputs @ parameters["input"] + parameters["gate_bias"]
        gates = gates.reshape(2, length, batch, -1)
        cells = np.zeros((2, length + 1, batch, size), inputs.dtype)
        states = np.zeros_like(cells)
        for time in range(length):
            now = gates[:, time]
            now += states[:, time] @ recurrent
            np.tanh(now, out=now)
            # (1 + tanh x) / 2 is the logistic function of 2x, and far quicker to compute.
            now[..., : 3 * size] = 0.5 * now[..., : 3 * size] + 0.5
            admit, keep, show, content = _quarters(now)
            cells[:, time + 1] = keep * cells[:, time] + admit * content
            states[:, time + 1] = show * np.tanh(cells[:, time + 1])
        self._gates, self._cells, self._states = gates, cells, states
        self.outputs: Array = np.concatenate([states[0, 1:], states[1, :0:-1]], axis=2)

    def backward(self, d_outputs: Array) -> tuple[Array, dict[str, Array]]:
        """Turn the gradient of the outputs into those of the inputs and of the parameters."""
        _, length, batch, width = self._gates.shape
        size = width // 4
        d_states = np.stack([d_outputs[..., :size], d_outputs[::-1, :, size:]])
        recurrent = np.ascontiguousarray(self._parameters["recurrent"].swapaxes(1, 2))
        d_gates = np.empty_like(self._gates)
        d_cell = np.zeros_like(self._cells[:, 0])
        for time in reversed(range(length)):
            admit, keep, show, content = map(np.ascontiguousarray, _quarters(self._gates[:, time]))
            d_admit, d_keep, d_show, d_content = _quarters(d_gates[:, time])
            squashed = np.tanh(self._cells[:, time + 1])
            d_squashed = d_states[:, time] * show
            d_cell += d_squashed * (1 - squashed * squashed)
            d_show[:] = d_squashed * squashed * (2 - 2 * show)
            admitted = d_cell * admit
            d_admit[:] = admitted * content * (2 - 2 * admit)
            d_content[:] = admitted * (1 - content * content)
            d_cell *= keep
            d_keep[:] = d_cell * self._cells[:, time] * (2 - 2 * keep)
            if time:
                d_states[:, time - 1] += d_gates[:, time] @ recurrent
        flat = d_gates.reshape(2, -1, width)
        d_inputs = (flat @ self._parameters["input"].swapaxes(1, 2)).reshape(2, length, batch, -1)
        return d_inputs[0] + d_inputs[1, ::-1], {
            "input": self._inputs.swapaxes(1, 2) @ flat,
            "recurrent": self._states[:, :-1].reshape(2, -1, size).swapaxes(1, 2) @ flat,
            "gate_bias": flat.sum(axis=1, keepdims=True),
        }


def _quarters(gates: Array) -> list[Array]:
    size = gates.shape[-1] // 4
    return [gates[..., first : first + size] for first in range(0, 4 * size, size)]
