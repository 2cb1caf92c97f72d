// Runs on the audio thread, and hands over the microphone as 16-bit samples, ten times a second.

class Capture extends AudioWorkletProcessor {
  block = new Int16Array(Math.round(sampleRate / 10));
  filled = 0;

  constructor() {
    super();
    this.port.onmessage = () => this.handOver(true);
  }

  process([[samples = []]]) {
    for (const sample of samples) {
      this.block[this.filled++] = Math.max(-32768, Math.min(32767, Math.round(sample * 32768)));
      if (this.filled === this.block.length) this.handOver(false);
    }
    return true;
  }

  handOver(last) {
    this.port.postMessage({ block: this.block.slice(0, this.filled), last });
    this.filled = 0;
  }
}

registerProcessor("capture", Capture);
