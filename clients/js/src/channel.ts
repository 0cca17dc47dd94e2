import { addressOf, type AddressOptions } from './address.js';
import { Connection, type ConnectionOptions, type ConnectionState } from './connection.js';
import { isObject, type Envelope, type OutgoingEnvelope } from './envelope.js';
import { LiveError, unreadable } from './errors.js';
import { exceeds, readFrame, toFrame, writeFrame } from './frames.js';
import { Outbox, type Outgoing } from './outbox.js';

export interface ChannelOptions extends ConnectionOptions, AddressOptions {
  /** Whether to carry on the same session after a lost connection, if the server supports that. The default is true. */
  resume?: boolean;
  /** The server's limit on one message. The default is 16 MiB, as is the server's. */
  maxMessageBytes?: number;
}

export interface ChannelListener {
  state(state: ConnectionState, cause?: LiveError): void;
  /** The session is gone, and another will follow. */
  lost(): void;
  /** A session starts. Gives all that it is to be sent, from what the one before did not take. */
  begin(leftOver: Outgoing[]): Outgoing[];
  reconnected(resumed: boolean): void;
  sent(envelope: OutgoingEnvelope): void;
  message(envelope: Envelope): void;
  error(error: LiveError): void;
}

const mebibyte = 1024 * 1024;
const maxWaitingBytes = 64 * mebibyte;
const backedUpBytes = 64 * 1024;

// Half a second of audio, so that acknowledgements add little to a stream of it.
const maxMediaUnacknowledged = 25;
const maxBytesUnacknowledged = 256 * 1024;

/** Messages in order and once each, over one socket after another: the resume extension of the protocol. */
export class Channel {
  readonly #connection: Connection;
  #outbox = new Outbox();
  #session?: { id: string; token: string };
  #received = { last: 0, media: 0, bytes: 0 };
  #expectsGreeting = false;

  constructor(
    url: URL,
    private readonly options: ChannelOptions,
    private readonly listener: ChannelListener,
  ) {
    this.#connection = new Connection(url, options, {
      address: (signal) => addressOf(url, options, this.#query(), signal),
      opened: () => this.#opened(),
      state: (state, cause) => this.#changeState(state, cause),
      message: (data) => this.#receive(data),
    });
  }

  get state(): ConnectionState {
    return this.#connection.state;
  }

  get sessionId(): string | undefined {
    return this.#session?.id;
  }

  /** Whether there is a session, though perhaps no socket. */
  get inSession(): boolean {
    return this.state === 'open' || this.#session !== undefined;
  }

  get backedUp(): boolean {
    return this.state !== 'open' || this.#connection.bufferedAmount > backedUpBytes;
  }

  /** Audio leaves half of the room to what must not be lost. */
  get takesAudio(): boolean {
    return this.inSession && this.#waitingBytes < maxWaitingBytes / 2;
  }

  get #waitingBytes(): number {
    return Math.max(this.#outbox.bytes, this.#connection.bufferedAmount);
  }

  open(): void {
    this.#connection.open();
  }

  close(cause?: LiveError): void {
    this.#outbox = new Outbox();
    this.#connection.close(cause);
  }

  /** Throws `message_too_large`. */
  prepare(envelope: OutgoingEnvelope, sessionBound: boolean): Outgoing {
    const { binary = false, maxMessageBytes = 16 * mebibyte } = this.options;
    const frame = toFrame(envelope, binary);
    if (exceeds(frame, maxMessageBytes)) {
      throw new LiveError('message_too_large', `The message is over the limit of ${maxMessageBytes} bytes.`);
    }
    return { envelope, frame, postedAt: Date.now(), sessionBound };
  }

  /** Throws `send_queue_full`. Nothing leaves before `flush`. */
  add(message: Outgoing): void {
    if (this.#waitingBytes > maxWaitingBytes) {
      throw new LiveError('send_queue_full', `More than ${maxWaitingBytes / mebibyte} MiB is waiting to be sent.`);
    }
    this.#outbox.add(message);
  }

  flush(): void {
    for (let next; this.state === 'open' && (next = this.#outbox.next()); ) {
      const [{ frame, envelope }, seq] = next;
      // A server that does not know resume must see no numbers. One that does counts the first messages itself.
      this.#connection.send(writeFrame(frame, this.#session && seq));
      if (!this.#session && !this.#expectsGreeting) this.#outbox.acknowledge();
      this.listener.sent(envelope);
    }
  }

  #query(): Record<string, string> {
    if (this.#session) return { resume: this.#session.token, received: String(this.#received.last), fallback: 'new' };
    return this.options.resume === false ? {} : { resume: 'new' };
  }

  #opened(): void {
    this.#expectsGreeting = this.options.resume !== false;
    // Only the greeting can say what a session that is resumed still lacks.
    if (!this.#session) this.#carryOn(false);
  }

  #carryOn(resumed: boolean): void {
    if (!resumed) {
      const first = this.listener.begin(this.#outbox.leftOver());
      this.#outbox = new Outbox();
      this.#received = { last: 0, media: 0, bytes: 0 };
      first.forEach((message) => this.#outbox.add(message));
    }
    const isReturn = this.state === 'reconnecting';
    this.#connection.confirm();
    if (isReturn && this.#connection.state === 'open') this.listener.reconnected(resumed);
  }

  #changeState(state: ConnectionState, cause?: LiveError): void {
    if (state === 'closed') {
      this.#session = undefined;
      this.#outbox = new Outbox();
    } else if (state === 'reconnecting' && !this.#session) {
      this.listener.lost();
    }
    this.flush();
    // A listener may have closed it meanwhile.
    if (state === this.state) this.listener.state(state, cause);
  }

  #receive(data: string | ArrayBuffer): void {
    let envelope: Envelope, seq: number | undefined;
    try {
      ({ envelope, seq } = readFrame(data));
    } catch (cause) {
      return this.listener.error(unreadable(cause));
    }

    if (this.#expectsGreeting && this.#greet(envelope)) return;
    if (this.#session && seq === undefined && typeof envelope.metadata.ack === 'number') {
      this.#outbox.acknowledge(envelope.metadata.ack);
    } else if (this.state === 'open' && (!this.#session || seq === undefined || this.#count(seq, envelope))) {
      this.listener.message(envelope);
    }
  }

  /** Acts on a socket's first message, and returns whether it was the greeting. Its token goes no further than here. */
  #greet({ metadata }: Envelope): boolean {
    const { id, resume_token: token, resumed, received } = isObject(metadata.session) ? metadata.session : ({} as typeof metadata);
    const isGreeting = typeof token === 'string';
    this.#expectsGreeting = false;
    this.#session = isGreeting ? { id: String(id), token } : undefined;
    if (this.state === 'open') {
      if (!isGreeting) this.#outbox.acknowledge();
    } else if (isGreeting && resumed === true) {
      this.#outbox.rewind(Number(received) || 0);
      this.#carryOn(true);
    } else {
      this.listener.lost();
      if (this.state === 'reconnecting') this.#carryOn(false);
    }
    return isGreeting;
  }

  /** Acknowledges the message if that is due, and returns whether it is new. */
  #count(seq: number, { part: { inline_data: media } }: Envelope): boolean {
    const received = this.#received;
    if (seq <= received.last) return false;
    received.last = seq;
    received.bytes += media?.data?.length ?? 0;
    if (!media || ++received.media >= maxMediaUnacknowledged || received.bytes >= maxBytesUnacknowledged) {
      received.media = received.bytes = 0;
      this.#connection.send(JSON.stringify({ metadata: { ack: seq } }));
    }
    return true;
  }
}
