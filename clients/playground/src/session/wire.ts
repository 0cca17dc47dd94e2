import type { OutgoingEnvelope } from '@liveserver/client';

export interface WireEntry {
  id: number;
  direction: 'sent' | 'received';
  /** Seconds since the first entry. */
  at: number;
  kind: string;
  summary: string;
  /** The first message of the entry, with long strings shortened. */
  json: string;
  /** For a run of live media or playback reports: how many messages and bytes it has. */
  run?: { count: number; bytes: number };
}

const maxEntries = 500;
const maxString = 2000;
const maxBase64 = 48;
const textKinds = new Map<unknown, string>([['input_transcription', 'heard'], ['status', 'status'], ['debug', 'debug'], ['ui', 'ui']]);

/** The latest messages in both directions. A run of audio or frames is one entry, so that it does not bury the rest. */
export class WireLog {
  entries: WireEntry[] = [];
  #count = 0;
  #startedAt?: number;

  add(direction: WireEntry['direction'], envelope: OutgoingEnvelope, now: number): void {
    const [kind, summary] = describe(envelope);
    const data = envelope.part?.inline_data?.data;
    const bytes = data === undefined ? (kind === 'played' ? 0 : undefined) : sizeOf(data);
    const runsFrom = this.entries.findLastIndex(({ run }) => !run) + 1;
    const index = this.entries.findIndex((entry, at) => at >= runsFrom && entry.direction === direction && entry.summary === summary);
    const entry = this.entries[index];
    if (entry?.run && bytes !== undefined) {
      this.entries = this.entries.with(index, { ...entry, run: { count: entry.run.count + 1, bytes: entry.run.bytes + bytes } });
      return;
    }

    const at = (now - (this.#startedAt ??= now)) / 1000;
    const run = bytes === undefined ? undefined : { count: 1, bytes };
    const json = JSON.stringify(envelope, shorten, 2);
    this.entries = [...this.entries.slice(1 - maxEntries), { id: ++this.#count, direction, at, kind, summary, json, run }];
  }
}

const sizeOf = (data: string | Uint8Array) =>
  typeof data === 'string' ? Math.floor((data.replace(/=?=$/, '').length * 3) / 4) : data.length;

function describe({ part = {}, substream_name: substream, mimetype, metadata = {} }: OutgoingEnvelope): [string, string] {
  if (part.inline_data) return [/^(audio|image)/.exec(part.inline_data.mime_type)?.[0] ?? 'bytes', part.inline_data.mime_type];
  if (part.file_data) return ['file', part.file_data.file_uri.slice(0, 200)];
  if (part.function_call) return ['call', part.function_call.name];
  if (part.function_response) return ['result', part.function_response.name];
  if (part.text) return [part.thought ? 'thought' : (textKinds.get(substream) ?? 'text'), part.text.slice(0, 200)];
  if (metadata.playback) return ['played', 'position'];
  const keys = Object.entries(metadata).map(([key, value]) => (value === true ? key : `${key}: ${JSON.stringify(value)}`));
  return [metadata.error ? 'error' : (/x-(config|command)/.exec(mimetype ?? '')?.[1] ?? 'state'), keys.join(', ').slice(0, 200)];
}

function shorten(key: string, value: unknown): unknown {
  if (value instanceof Uint8Array) return `(${value.length} bytes in a binary frame)`;
  const limit = key === 'data' ? maxBase64 : maxString;
  return typeof value === 'string' && value.length > limit ? `${value.slice(0, limit)}… (${value.length} characters)` : value;
}
