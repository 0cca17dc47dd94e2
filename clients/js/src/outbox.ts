import type { OutgoingEnvelope } from './envelope.js';
import type { Frame } from './frames.js';

export interface Outgoing {
  envelope: OutgoingEnvelope;
  frame: Frame;
  postedAt: number;
  /** It means something only to the session that it was posted in, as an approval does. */
  sessionBound: boolean;
}

const staleAfterMs = 5000;

// What a message costs besides its content.
const entryBytes = 200;

const sizeOf = ({ frame }: Outgoing) => frame.json.length + (frame.bytes?.length ?? 0) + entryBytes;

const isLive = ({ part, substream_name: substream, metadata }: OutgoingEnvelope) =>
  /^\s*(audio|image)\//i.test(part?.inline_data?.mime_type ?? '')
  && (!substream || substream === 'realtime')
  && Object.keys(metadata ?? {}).length === 0;

/** Numbers the messages of one session from 1, and keeps them until the server has them. Only stale live media is dropped. */
export class Outbox {
  readonly #kept = new Map<number, Outgoing>();
  readonly #live = new Map<number, Outgoing>();
  #last = 0;
  #written = 0;
  bytes = 0;

  add(message: Outgoing): void {
    this.#dropStale();
    this.#kept.set(++this.#last, message);
    if (isLive(message.envelope)) this.#live.set(this.#last, message);
    this.bytes += sizeOf(message);
  }

  /** The next message that the current socket has not been given, and its number. */
  next(): [Outgoing, number] | undefined {
    while (this.#written < this.#last) {
      const message = this.#kept.get(++this.#written);
      if (message) return [message, this.#written];
    }
    return undefined;
  }

  acknowledge(received = this.#written): void {
    for (const seq of this.#kept.keys()) {
      if (seq > received) break;
      this.#remove(seq);
    }
  }

  /** Starts again after the last message that the server has. */
  rewind(received: number): void {
    this.acknowledge(received);
    this.#dropStale();
    this.#written = Math.min(received, this.#last);
  }

  /** What another session should be given. */
  leftOver(): Outgoing[] {
    this.#dropStale();
    return [...this.#kept.values()].filter(({ sessionBound }) => !sessionBound);
  }

  #dropStale(): void {
    for (const [seq, { postedAt }] of this.#live) {
      if (Date.now() - postedAt <= staleAfterMs) break;
      this.#remove(seq);
    }
  }

  #remove(seq: number): void {
    this.bytes -= sizeOf(this.#kept.get(seq)!);
    this.#kept.delete(seq);
    this.#live.delete(seq);
  }
}
