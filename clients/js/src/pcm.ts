/** Mono audio, with samples from -1 to 1. */
export interface AudioChunk {
  samples: Float32Array<ArrayBuffer>;
  sampleRate: number;
}

const fullScale = 0x8000;

export const isPcm = (mimeType: string) => /^\s*audio\/(pcm|l16)\s*(;|$)/i.test(mimeType);

/** The root mean square, from 0 to 1. */
export const levelOf = (samples: Float32Array) => Math.sqrt(samples.reduce((sum, sample) => sum + sample ** 2, 0) / (samples.length || 1));

/** Signed 16-bit little-endian, clipped at full scale. */
export function encodePcm(samples: Float32Array): Uint8Array {
  const view = new DataView(new ArrayBuffer(samples.length * 2));
  samples.forEach((sample, index) => {
    view.setInt16(index * 2, Math.max(-fullScale, Math.min(fullScale - 1, Math.round(sample * fullScale))), true);
  });
  return new Uint8Array(view.buffer);
}

/** Decodes one stream of 16-bit audio to mono. A chunk may end in the middle of a sample. */
export class PcmDecoder {
  #spare = new Uint8Array();

  decode(chunk: Uint8Array, mimeType: string): AudioChunk {
    const sampleRate = parameter(mimeType, 'rate', 16_000, 4000, 384_000);
    const channels = parameter(mimeType, 'channels', 1, 1, 64);
    const bytes = new Uint8Array(this.#spare.length + chunk.length);
    bytes.set(this.#spare);
    bytes.set(chunk, this.#spare.length);

    const view = new DataView(bytes.buffer);
    const samples = new Float32Array(Math.floor(bytes.length / 2 / channels)).map((_, frame) => {
      let sum = 0;
      for (let channel = 0; channel < channels; channel++) {
        sum += view.getInt16((frame * channels + channel) * 2, true);
      }
      return sum / channels / fullScale;
    });
    this.#spare = bytes.slice(samples.length * channels * 2);
    return { samples, sampleRate };
  }
}

function parameter(mimeType: string, name: string, fallback: number, min: number, max: number): number {
  const value = Number(new RegExp(`;\\s*${name}\\s*=\\s*"?([^;"]*)`, 'i').exec(mimeType)?.[1] ?? fallback);
  if (!Number.isInteger(value) || value < min || value > max) {
    throw new RangeError(`The audio's ${name} must be from ${min} to ${max}.`);
  }
  return value;
}
