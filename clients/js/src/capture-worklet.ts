// Runs on the audio thread, and posts its input in chunks of 20 ms. TypeScript has no library for that scope.
declare const sampleRate: number;
declare function registerProcessor(name: string, processor: new () => AudioWorkletProcessor): void;
declare class AudioWorkletProcessor {
  readonly port: MessagePort;
}

class Chunker extends AudioWorkletProcessor {
  readonly #chunk = new Float32Array(Math.round(sampleRate / 50));
  #length = 0;

  process(inputs: Float32Array[][]): boolean {
    for (const sample of inputs[0]?.[0] ?? []) {
      this.#chunk[this.#length++] = sample;
      if (this.#length === this.#chunk.length) {
        this.port.postMessage(this.#chunk);
        this.#length = 0;
      }
    }
    return true;
  }
}

registerProcessor('liveserver-capture', Chunker);
