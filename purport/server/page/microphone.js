// Record one utterance. The server's stream gives the words so far, and tells when it has ended.

import { openStream } from "./server.js";

const LONGEST_SECONDS = 30;
const REFUSALS = {
  NotAllowedError: "The browser may not use the microphone. Allow it in the site's settings.",
  NotFoundError: "There is no microphone. Plug one in, or drop a recording here.",
};

/** Resolve to a WAV file, once the speaker pauses or `signal` is aborted. */
export async function record({ signal, onStart, onLevel, onWords }) {
  const microphone = await open();
  const context = new AudioContext();
  const stream = openStream(context.sampleRate);
  try {
    await context.audioWorklet.addModule(new URL("capture.js", import.meta.url));
    const mono = { channelCount: 1, channelCountMode: "explicit", numberOfOutputs: 0 };
    const capture = new AudioWorkletNode(context, "capture", mono);
    context.createMediaStreamSource(microphone).connect(capture);
    onStart();
    const blocks = await collect(capture.port, stream, signal, onLevel, onWords);
    return wavFile(blocks, context.sampleRate);
  } finally {
    stream.close();
    microphone.getTracks().forEach((track) => track.stop());
    context.close();
  }
}

async function open() {
  if (!navigator.mediaDevices) {
    throw new Error("A browser gives the microphone only to localhost or to an HTTPS page.");
  }
  // These are made for human ears, and would hide from `tune` what a device really hears.
  const audio = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };
  return navigator.mediaDevices.getUserMedia({ audio }).catch((error) => {
    throw new Error(REFUSALS[error.name] ?? `The microphone does not open: ${error.message}`);
  });
}

function collect(port, stream, signal, onLevel, onWords) {
  const blocks = [];
  let sent = 0;
  let answered = 0;
  return new Promise((resolve) => {
    const stop = () => port.postMessage("stop");
    if (signal.aborted) stop();
    signal.onabort = stop;
    port.onmessage = ({ data: { block, last } }) => {
      blocks.push(block);
      if (last || blocks.length >= 10 * LONGEST_SECONDS) resolve(blocks.slice());
      while (stream.readyState === WebSocket.OPEN && sent < blocks.length) {
        stream.send(blocks[sent++]);
      }
      onLevel(block.reduce((peak, sample) => Math.max(peak, Math.abs(sample)), 0) / 32768);
    };
    stream.onmessage = ({ data }) => {
      const reply = JSON.parse(data);
      answered += 1;
      // What was recorded while the server decoded is no part of the utterance.
      if (reply.meaning) resolve(blocks.slice(0, answered));
      else if (reply.partial) onWords(reply.partial);
    };
  });
}

function wavFile(blocks, rate) {
  const size = blocks.reduce((sum, block) => sum + block.byteLength, 0);
  const longs = (...numbers) => new Uint32Array(numbers);
  const shorts = (...numbers) => new Uint16Array(numbers);
  const format = [longs(16), shorts(1, 1), longs(rate, 2 * rate), shorts(2, 16)];
  const parts = ["RIFF", longs(36 + size), "WAVEfmt ", ...format, "data", longs(size), ...blocks];
  return new File(parts, "microphone.wav", { type: "audio/wav" });
}
