import { Channel, type ChannelOptions } from './channel.js';
import { page, type ConnectionState } from './connection.js';
import { Emitter } from './emitter.js';
import type { Envelope, FunctionCall, OutgoingEnvelope } from './envelope.js';
import { LiveError, unreadable } from './errors.js';
import type { Outgoing } from './outbox.js';
import { errorOf, eventsOf, type PartEvent, type PartEvents } from './part-events.js';
import { encodePcm, PcmDecoder } from './pcm.js';
import { OpenRequests, resultMessage, type Config, type RequestEvent, type RequestEvents } from './tools.js';

export interface LiveClientOptions extends ChannelOptions {
  /** Sent first in every session, until `configure` replaces it. */
  config?: Config;
}

export interface LiveClientEvents extends PartEvents, RequestEvents {
  /** `cause` says why a connection failed or was lost. */
  state: [state: ConnectionState, cause?: LiveError];
  /** The connection is back. Unless it `resumed`, it is a new session, with the same config and thread. */
  reconnected: [resumed: boolean];
  /** The agent starts afresh, because of `reset`, `configure`, its own failure or a lost session. No event of the old one follows. */
  reset: [];
  /** Every message from the server, before its other events. Those of resume itself are left out, in both directions. */
  message: [envelope: Envelope];
  /** Every message to the server, each time that it leaves. */
  sent: [envelope: OutgoingEnvelope];
}

/** A config or a reset, which the server answers in order. */
interface Control {
  message: Outgoing;
  /** Absent for a reset. */
  config?: Config;
  /** Absent for the config that opens a session, which nobody awaits. */
  caller?: { resolve(): void; reject(error: LiveError): void };
}

const configMessage = (config: Config) => ({ mimetype: 'application/x-config', metadata: config });

const stateMessage = (metadata: Envelope['metadata']) => ({ mimetype: 'application/x-state', metadata });

const bytesMessage = (data: Uint8Array, mimeType: string, substream: string) =>
  ({ part: { inline_data: { data, mime_type: mimeType } }, role: 'user', substream_name: substream });

/**
 * A session with one agent. Whatever is sent before the socket is open, or while it is reconnecting, waits its turn;
 * only live audio and frames are dropped, when they are stale.
 */
export class LiveClient extends Emitter<LiveClientEvents> {
  readonly #channel: Channel;
  readonly #requests = new OpenRequests((envelope) => this.#post(envelope, true));
  #config?: Config;
  #unanswered: Control[] = [];
  #decoder = new PcmDecoder();

  /** @param url Such as `ws://localhost:8765/agents/assistant`. In a page it may be relative. */
  constructor(url: string | URL, options: LiveClientOptions = {}) {
    super();
    this.#config = options.config;
    const { href } = new URL(url, page.location?.href);
    this.#channel = new Channel(new URL(href.replace(/^http/, 'ws')), options, {
      state: (state, cause) => this.#changeState(state, cause),
      lost: () => this.#startAfresh(),
      begin: (leftOver) => this.#begin(leftOver),
      reconnected: (resumed) => this.emit('reconnected', resumed),
      sent: (envelope) => this.emit('sent', envelope),
      message: (envelope) => this.#receive(envelope),
      error: (error) => this.emit('error', error),
    });
  }

  get state(): ConnectionState {
    return this.#channel.state;
  }

  /** The session's name in the server's log. It is known once a server has agreed to resume. */
  get sessionId(): string | undefined {
    return this.#channel.sessionId;
  }

  /** Whether a frame sent now would have to wait. */
  get backedUp(): boolean {
    return this.#channel.backedUp;
  }

  /**
   * Resolves once the socket is open, and rejects if the first attempt fails. While reconnecting, it retries at once.
   * @param config Replaces the config that the session opens with. Once there is a session, use `configure`.
   */
  async connect(config?: Config): Promise<void> {
    if (this.state === 'open') return;
    if (!this.#channel.inSession) this.#config = config ?? this.#config;
    this.#channel.open();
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
    this.#abandonControls(closed());
    this.#channel.close();
  }

  /** Replaces the agent with one made from this config. If the agent refuses it, this rejects and the old one goes on. */
  configure(config: Config): Promise<void> {
    return new Promise((resolve, reject) => this.#post(configMessage(config), false, { config, caller: { resolve, reject } }));
  }

  /** Makes the agent forget the conversation, except what its thread holds. It keeps its config. */
  reset(): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#post({ mimetype: 'application/x-command', metadata: { command: 'reset' } }, false, { caller: { resolve, reject } });
      this.#startAfresh();
    });
  }

  /** Sends text, which ends the user's turn unless `turnComplete` is false. */
  sendText(text: string, { turnComplete = true } = {}): void {
    this.send({ part: { text }, role: 'user', metadata: { turn_complete: turnComplete } });
  }

  /** Adds an image or a file to the turn that the next text ends. */
  sendAttachment(bytes: Uint8Array, mimeType: string): void {
    this.send(bytesMessage(bytes, mimeType, 'attachment'));
  }

  /** Sends live mono audio, with samples from -1 to 1. Returns false if it was dropped at once, for want of a session or of room. */
  sendAudio(samples: Float32Array, sampleRate: number): boolean {
    const flowing = this.#channel.takesAudio;
    if (flowing) this.send(bytesMessage(encodePcm(samples), `audio/pcm;rate=${sampleRate}`, 'realtime'));
    return flowing;
  }

  /** Sends a live video frame. Returns false if it was skipped, so as not to delay the audio behind it. */
  sendFrame(bytes: Uint8Array, mimeType = 'image/jpeg'): boolean {
    const flowing = !this.backedUp;
    if (flowing) this.send(bytesMessage(bytes, mimeType, 'realtime'));
    return flowing;
  }

  /** Says that no more audio is coming, so that the agent answers without waiting for silence. */
  micOff(): void {
    if (this.#channel.inSession) this.send(stateMessage({ mic: 'off' }));
  }

  /** Answers a call to a client tool that has no `run`. It does nothing once the agent no longer waits for that call. */
  sendToolResult(call: FunctionCall, result: unknown): void {
    if (this.#channel.inSession && !this.#requests.hasEnded(call)) this.#post(resultMessage(call, result), true);
  }

  /** Says how much of the current reply has been heard. `Speaker` can do this for you. */
  reportPlayback(positionMs: number): void {
    if (!this.backedUp) this.#post(stateMessage({ playback: { position_ms: Math.round(positionMs) } }), true);
  }

  /** Sends any message but a config or a reset. Throws `message_too_large` or `send_queue_full`. */
  send(envelope: OutgoingEnvelope): void {
    this.#post(envelope, false);
  }

  #post(envelope: OutgoingEnvelope, sessionBound: boolean, control?: Omit<Control, 'message'>): void {
    const message = this.#channel.prepare(envelope, sessionBound);
    this.#channel.add(message);
    if (control) this.#unanswered.push({ ...control, message });
    this.#channel.flush();
  }

  // The session before may have taken a control and not lived to answer it.
  #begin(leftOver: Outgoing[]): Outgoing[] {
    const config = this.#config;
    const opening = config ? [{ config, message: this.#channel.prepare(configMessage(config), true) }] : [];
    this.#unanswered = [...opening, ...this.#unanswered.filter(({ caller }) => caller)];
    const taken = this.#unanswered.map(({ message }) => message).filter((message) => !leftOver.includes(message));
    return [...taken, ...leftOver];
  }

  #abandonControls(cause: LiveError): void {
    this.#unanswered.splice(0).forEach(({ caller }) => caller?.reject(cause));
  }

  #changeState(state: ConnectionState, cause?: LiveError): void {
    if (state === 'closed') {
      this.#decoder = new PcmDecoder();
      this.#requests.end();
      this.#abandonControls(cause ?? closed());
    }
    this.emit('state', state, cause);
  }

  #receive(envelope: Envelope): void {
    try {
      this.emit('message', envelope);
      const error = errorOf(envelope);
      if (error) {
        if (envelope.metadata.restarted === true) this.#startAfresh();
        this.#fail(error);
      } else if (envelope.metadata.health_check === true) {
        if (envelope.metadata.periodic !== true) this.#acknowledge();
      } else if (this.#unanswered.every(({ config }) => config)) {
        // Otherwise a reset is on its way, and this is the old agent's output.
        for (const event of eventsOf(envelope, this.#decoder)) this.#announce(event);
        const request = this.#requests.read(envelope);
        if (request) this.#announce(request);
      }
    } catch (cause) {
      this.emit('error', unreadable(cause));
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

  #takeAnswered(): Control | undefined {
    const control = this.#unanswered.shift();
    // Its answer may overtake its acknowledgement, and another session must not answer it again.
    if (control) control.message.sessionBound = true;
    return control;
  }

  #acknowledge(): void {
    const { config, caller } = this.#takeAnswered() ?? {};
    if (config && caller) {
      this.#config = config;
      this.#startAfresh();
    }
    caller?.resolve();
  }

  #fail(error: LiveError): void {
    // A refusal comes in place of the acknowledgement.
    const caller = error.code === 'invalid_config' ? this.#takeAnswered()?.caller : undefined;
    if (caller) caller.reject(error);
    else this.emit('error', error);
    // Reconnecting would only meet the same failure.
    if (error.fatal) this.#channel.close(error);
  }

  #startAfresh(): void {
    this.#decoder = new PcmDecoder();
    this.#requests.end();
    this.emit('reset');
  }
}

const closed = () => new LiveError('closed', 'The session was closed.', { fatal: true });
