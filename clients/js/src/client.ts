import { Connection, type ConnectionOptions, type ConnectionState } from './connection.js';
import { Emitter } from './emitter.js';
import { bytesPart, parseEnvelope, type Envelope, type FunctionCall, type OutgoingEnvelope } from './envelope.js';
import { LiveError } from './errors.js';
import { errorOf, eventsOf, type PartEvent, type PartEvents } from './part-events.js';
import { encodePcm, PcmDecoder } from './pcm.js';
import { OpenRequests, resultMessage, type Config, type RequestEvent, type RequestEvents } from './tools.js';

export interface LiveClientOptions extends ConnectionOptions {
  /** Sent first on every connection, until `configure` replaces it. */
  config?: Config;
  /** The server's limit on one message. The default is 16 MiB, as is the server's. */
  maxMessageBytes?: number;
}

export interface LiveClientEvents extends PartEvents, RequestEvents {
  /** `cause` says why a connection failed or was lost. After `reconnecting`, `open` is a new session with the same config. */
  state: [state: ConnectionState, cause?: LiveError];
  /** The agent starts afresh, because of `reset`, `configure` or its own failure. No event of the old one follows. */
  reset: [];
  /** Every message from the server, before its other events. */
  message: [envelope: Envelope];
  /** Every message to the server, as it leaves. */
  sent: [envelope: OutgoingEnvelope];
}

/** A config or a reset, which the server answers in order. */
interface Control {
  /** Absent for a reset. */
  config?: Config;
  /** Absent for the config that opens a connection, which nobody awaits. */
  caller?: { resolve(): void; reject(error: LiveError): void };
}

interface Outgoing {
  envelope: OutgoingEnvelope;
  json: string;
  control?: Control;
}

const mebibyte = 1024 * 1024;
const maxUnsentBytes = 64 * mebibyte;
const backedUpBytes = 64 * 1024;

// After these the server replaces the agent with a fresh one.
const restartCodes = ['processor_failed', 'processor_stalled'];

const configMessage = (config: Config) => ({ mimetype: 'application/x-config', metadata: config });

/**
 * A session with one agent. Whatever is sent before the socket is open, or while it is reconnecting, waits its turn;
 * live audio and frames are dropped instead, since they would be stale.
 */
export class LiveClient extends Emitter<LiveClientEvents> {
  readonly #connection: Connection;
  readonly #maxMessageBytes: number;
  readonly #requests = new OpenRequests((envelope) => this.send(envelope));
  #config?: Config;
  #unsent: Outgoing[] = [];
  #unanswered: Outgoing[] = [];
  #decoder = new PcmDecoder();

  /** @param url Such as `ws://localhost:8765/agents/assistant`. */
  constructor(url: string | URL, options: LiveClientOptions = {}) {
    super();
    this.#config = options.config;
    this.#maxMessageBytes = options.maxMessageBytes ?? 16 * mebibyte;
    this.#connection = new Connection(String(url).replace(/^http/, 'ws'), options, {
      state: (state, cause) => this.#changeState(state, cause),
      message: (data) => this.#receive(data),
    });
  }

  get state(): ConnectionState {
    return this.#connection.state;
  }

  /** Whether a frame sent now would have to wait. */
  get backedUp(): boolean {
    return this.state !== 'open' || this.#connection.bufferedAmount > backedUpBytes;
  }

  /**
   * Resolves once the socket is open, and rejects if the first attempt fails. While reconnecting, it retries at once.
   * @param config Replaces the config that the connection opens with. Once it is open, use `configure`.
   */
  async connect(config?: Config): Promise<void> {
    if (this.state === 'open') return;
    this.#config = config ?? this.#config;
    this.#connection.open();
    await new Promise<void>((resolve, reject) => {
      const stop = this.on('state', (state, cause) => {
        stop();
        if (state === 'open') resolve();
        else reject(cause ?? closed());
      });
    });
  }

  /** Ends the session and drops what is unsent. `connect` starts another. */
  close(): void {
    this.#dropUnsent(closed());
    this.#connection.close();
  }

  /** Replaces the agent with one made from this config. If the agent refuses it, this rejects and the old one goes on. */
  configure(config: Config): Promise<void> {
    return new Promise((resolve, reject) => this.#post(configMessage(config), { config, caller: { resolve, reject } }));
  }

  /** Makes the agent forget the conversation. It keeps its config. */
  reset(): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#post({ mimetype: 'application/x-command', metadata: { command: 'reset' } }, { caller: { resolve, reject } });
      this.#startAfresh();
    });
  }

  /** Sends text, which ends the user's turn unless `turnComplete` is false. */
  sendText(text: string, { turnComplete = true } = {}): void {
    this.send({ part: { text }, role: 'user', metadata: { turn_complete: turnComplete } });
  }

  /** Adds an image or a file to the turn that the next text ends. */
  sendAttachment(bytes: Uint8Array, mimeType: string): void {
    this.send({ part: bytesPart(bytes, mimeType), role: 'user', substream_name: 'attachment' });
  }

  /** Sends live mono audio, with samples from -1 to 1. Returns false if it was dropped. */
  sendAudio(samples: Float32Array, sampleRate: number): boolean {
    const flowing = this.state === 'open' && this.#connection.bufferedAmount < maxUnsentBytes / 2;
    if (flowing) this.#sendLive(encodePcm(samples), `audio/pcm;rate=${sampleRate}`);
    return flowing;
  }

  /** Sends a live video frame. Returns false if it was skipped, so as not to delay the audio behind it. */
  sendFrame(bytes: Uint8Array, mimeType = 'image/jpeg'): boolean {
    const flowing = !this.backedUp;
    if (flowing) this.#sendLive(bytes, mimeType);
    return flowing;
  }

  /** Says that no more audio is coming, so that the agent answers without waiting for silence. */
  micOff(): void {
    if (this.state === 'open') this.send({ mimetype: 'application/x-state', metadata: { mic: 'off' } });
  }

  /** Answers a call to a client tool that has no `run`. */
  sendToolResult(call: FunctionCall, result: unknown): void {
    if (this.state === 'open') this.send(resultMessage(call, result));
  }

  /** Says how much of the current reply has been heard. `Speaker` can do this for you. */
  reportPlayback(positionMs: number): void {
    if (!this.backedUp) this.send({ mimetype: 'application/x-state', metadata: { playback: { position_ms: Math.round(positionMs) } } });
  }

  /** Sends any message but a config or a reset. Throws `message_too_large` or `send_queue_full`. */
  send(envelope: OutgoingEnvelope): void {
    this.#post(envelope);
  }

  #sendLive(bytes: Uint8Array, mimeType: string): void {
    this.send({ part: bytesPart(bytes, mimeType), role: 'user', substream_name: 'realtime' });
  }

  #post(envelope: OutgoingEnvelope, control?: Control): void {
    const json = JSON.stringify(envelope);
    // A character is at most three bytes, so only long messages need measuring.
    if (json.length * 3 > this.#maxMessageBytes && new Blob([json]).size > this.#maxMessageBytes) {
      throw new LiveError('message_too_large', `The message is over the limit of ${this.#maxMessageBytes} bytes.`);
    }
    if (this.#unsent.reduce((sum, item) => sum + item.json.length, this.#connection.bufferedAmount) > maxUnsentBytes) {
      throw new LiveError('send_queue_full', `More than ${maxUnsentBytes / mebibyte} MiB is waiting to be sent.`);
    }
    this.#unsent.push({ envelope, json, control });
    this.#flush();
  }

  #flush(): void {
    for (let next; this.state === 'open' && (next = this.#unsent.shift()); ) {
      if (next.control) this.#unanswered.push(next);
      this.#connection.send(next.json);
      this.emit('sent', next.envelope);
    }
  }

  #dropUnsent(cause: LiveError): void {
    this.#unsent.splice(0).forEach(({ control }) => control?.caller?.reject(cause));
  }

  #changeState(state: ConnectionState, cause?: LiveError): void {
    this.#decoder = new PcmDecoder();
    this.#requests.end();
    this.#unsent.unshift(...this.#unanswered.splice(0).filter(({ control }) => control?.caller));
    if (state === 'closed') {
      this.#dropUnsent(cause ?? closed());
    } else if (state === 'open' && this.#config) {
      const envelope = configMessage(this.#config);
      this.#unsent.unshift({ envelope, json: JSON.stringify(envelope), control: { config: this.#config } });
    }
    this.#flush();
    this.emit('state', state, cause);
  }

  #receive(data: unknown): void {
    try {
      const envelope = parseEnvelope(data);
      this.emit('message', envelope);
      const error = errorOf(envelope);
      if (error) {
        this.#fail(error);
      } else if (envelope.metadata.health_check === true) {
        this.#acknowledge();
      } else if (this.#unanswered.every(({ control }) => control?.config)) {
        // Otherwise a reset is on its way, and this is the old agent's output.
        for (const event of eventsOf(envelope, this.#decoder)) this.#announce(event);
        const request = this.#requests.read(envelope);
        if (request) this.#announce(request);
      }
    } catch (cause) {
      const message = `The server sent a message that cannot be read. ${(cause as Error).message}`;
      this.emit('error', new LiveError('invalid_server_message', message, { cause }));
    }
  }

  #announce(event: PartEvent | RequestEvent): void {
    if (event[0] === 'interrupted') this.#decoder = new PcmDecoder();
    if (event[0] === 'toolResult') this.#requests.end(event[1].id || event[1].name);
    const [name, ...args] = event;
    this.emit(name, ...args);
    if (event[0] === 'toolCall') {
      this.#requests.run(event[1], this.#config?.tools).catch((failure: LiveError) => this.emit('error', failure));
    }
  }

  #acknowledge(): void {
    const { config, caller } = this.#unanswered.shift()?.control ?? {};
    if (config && caller) {
      this.#config = config;
      this.#startAfresh();
    }
    caller?.resolve();
  }

  #fail(error: LiveError): void {
    if (restartCodes.includes(error.code)) this.#startAfresh();
    // A refusal comes in place of the acknowledgement.
    const caller = error.code === 'invalid_config' ? this.#unanswered.shift()?.control?.caller : undefined;
    if (caller) caller.reject(error);
    else this.emit('error', error);
    // Reconnecting would only meet the same failure.
    if (error.fatal) this.#connection.close(error);
  }

  #startAfresh(): void {
    this.#decoder = new PcmDecoder();
    this.#requests.end();
    this.emit('reset');
  }
}

const closed = () => new LiveError('closed', 'The session was closed.', { fatal: true });
