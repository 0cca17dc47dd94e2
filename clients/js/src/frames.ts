// Envelopes as WebSocket frames, with or without the binary subprotocol.
import { isObject, toBase64, toEnvelope, type Envelope, type OutgoingEnvelope } from './envelope.js';

export const binarySubprotocol = 'liveserver.binary.v1';

/** A message as it was when it was posted, which later changes to the caller's objects do not reach. */
export interface Frame {
  json: string;
  /** The data of a binary frame. */
  bytes?: Uint8Array;
}

const prefixLength = 4;
const [encoder, decoder] = [new TextEncoder(), new TextDecoder()];

export function toFrame(envelope: OutgoingEnvelope, binary: boolean): Frame {
  const inline = envelope.part?.inline_data;
  if (!inline || !ArrayBuffer.isView(inline.data)) return { json: JSON.stringify(envelope) };
  const part = { ...envelope.part, inline_data: { ...inline, data: binary ? undefined : toBase64(inline.data) } };
  return { json: JSON.stringify({ ...envelope, part }), bytes: binary ? new Uint8Array(inline.data) : undefined };
}

/** Whether the frame would be larger on the wire, with a number in it. */
export function exceeds({ json, bytes }: Frame, limit: number): boolean {
  const room = limit - (bytes?.length ?? 0) - prefixLength - `"seq":${Number.MAX_SAFE_INTEGER},`.length;
  // A character is at most three bytes, so only long messages need measuring.
  return json.length * 3 > room && encoder.encode(json).length > room;
}

export function writeFrame({ json, bytes }: Frame, seq?: number): string | Uint8Array<ArrayBuffer> {
  const text = seq === undefined ? json : `{"seq":${seq}${json === '{}' ? '' : ','}${json.slice(1)}`;
  if (!bytes) return text;
  const head = encoder.encode(text);
  const frame = new Uint8Array(prefixLength + head.length + bytes.length);
  new DataView(frame.buffer).setUint32(0, head.length);
  frame.set(head, prefixLength);
  frame.set(bytes, prefixLength + head.length);
  return frame;
}

/** Throws if the frame holds no envelope. */
export function readFrame(data: string | ArrayBuffer): { envelope: Envelope; seq?: number } {
  const [text, bytes] = typeof data === 'string' ? [data] : split(data);
  const json: unknown = JSON.parse(text);
  if (!isObject(json)) throw new TypeError('It is not a JSON object.');
  const envelope = toEnvelope(json);
  if (bytes) {
    if (!isObject(envelope.part.inline_data)) throw new TypeError('It is a binary frame with no inline_data.');
    envelope.part.inline_data.data = bytes;
  }
  return { envelope, seq: typeof json.seq === 'number' ? json.seq : undefined };
}

function split(frame: ArrayBuffer): [string, Uint8Array] {
  const end = frame.byteLength < prefixLength ? Infinity : prefixLength + new DataView(frame).getUint32(0);
  if (end > frame.byteLength) throw new RangeError('It is a binary frame that ends inside its envelope.');
  return [decoder.decode(frame.slice(prefixLength, end)), new Uint8Array(frame.slice(end))];
}
