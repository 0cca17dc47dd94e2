import { LiveError } from './errors.js';

export type ConnectionState = 'connecting' | 'open' | 'reconnecting' | 'closed';

export interface ConnectionOptions {
  /** The WebSocket class. Node 20 has none of its own: pass that of the `ws` package. */
  WebSocket?: new (url: string) => unknown;
  /** How many times in a row to try again after a connection is lost. The default has no limit. */
  maxRetries?: number;
  /** The longest wait before the first retry. It doubles each time. The default is 250 ms. */
  retryDelayMs?: number;
  /** Where the doubling stops. The default is 5 s. */
  maxRetryDelayMs?: number;
  /** The silence after which a connection counts as lost, or Infinity. The default of 40 s is two missed health checks. */
  watchdogMs?: number;
}

export interface ConnectionListener {
  /** `cause` says why the connection was lost, unless it was closed on purpose. */
  state(state: ConnectionState, cause?: LiveError): void;
  message(data: unknown): void;
}

const handshakeTimeoutMs = 10_000;
const normalClosure = 1000;

// A server that accepts and then drops each connection must not be retried at full speed.
const stableAfterMs = 10_000;

/** A WebSocket that notices when it has died, and comes back. */
export class Connection {
  state: ConnectionState = 'closed';
  #socket?: WebSocket;
  #timer?: ReturnType<typeof setTimeout>;
  #retries = 0;
  #openedAt = 0;

  constructor(
    private readonly url: string,
    private readonly options: ConnectionOptions,
    private readonly listener: ConnectionListener,
  ) {}

  get bufferedAmount(): number {
    return this.#socket?.bufferedAmount ?? 0;
  }

  /** Connects, or cuts the wait for the next retry short. */
  open(): void {
    if (this.#socket) return;
    const Socket = this.options.WebSocket ?? (globalThis as ConnectionOptions).WebSocket;
    if (!Socket) {
      throw new LiveError('unsupported', "This runtime has no WebSocket. Pass one in the options, such as that of the 'ws' package.");
    }

    const socket = (this.#socket = new Socket(this.url) as WebSocket);
    socket.onopen = () => {
      this.#openedAt = Date.now();
      this.#watch();
      this.#enter('open');
    };
    socket.onmessage = ({ data }) => {
      this.#watch();
      this.listener.message(data);
    };
    socket.onerror = () => undefined; // A close follows, but `ws` throws if nothing listens.
    socket.onclose = ({ code, reason }) => {
      if (code === normalClosure) this.close();
      else this.#lose(`${reason || 'The connection was lost'} (code ${code}).`);
    };
    this.#after(handshakeTimeoutMs, () => this.#lose('The server did not answer.'));
    if (this.state === 'closed') {
      this.#retries = 0;
      this.#enter('connecting');
    }
  }

  send(data: string): void {
    this.#socket?.send(data);
  }

  close(cause?: LiveError): void {
    this.#abandon();
    this.#enter('closed', cause);
  }

  #lose(reason: string): void {
    const { maxRetries = Infinity, retryDelayMs = 250, maxRetryDelayMs = 5000 } = this.options;
    if (this.state === 'open' && Date.now() - this.#openedAt >= stableAfterMs) {
      this.#retries = 0;
    }

    if (this.state === 'connecting') {
      // Browsers hide the reason, and a query may hold a token.
      const message = `Cannot connect to ${this.url.replace(/\?.*/s, '')}. Check that the server is running and allows this origin.`;
      this.close(new LiveError('connection_failed', message, { fatal: true }));
    } else if (this.#retries >= maxRetries) {
      this.close(new LiveError('connection_lost', reason, { fatal: true }));
    } else {
      this.#abandon();
      // The jitter keeps the clients of a restarted server from all returning at once.
      const delay = Math.min(maxRetryDelayMs, retryDelayMs * 2 ** this.#retries++) * (1 - Math.random() / 2);
      this.#after(delay, () => this.open());
      this.#enter('reconnecting', new LiveError('connection_lost', reason));
    }
  }

  // A dead peer never finishes the closing handshake, so nothing waits for it.
  #abandon(): void {
    clearTimeout(this.#timer);
    if (this.#socket) {
      this.#socket.onopen = this.#socket.onmessage = this.#socket.onclose = null;
      this.#socket.close(normalClosure);
      this.#socket = undefined;
    }
  }

  #watch(): void {
    const { watchdogMs = 40_000 } = this.options;
    this.#after(watchdogMs, () => this.#lose('The server has gone silent.'));
  }

  #after(delayMs: number, action: () => void): void {
    clearTimeout(this.#timer);
    this.#timer = delayMs === Infinity ? undefined : setTimeout(action, delayMs);
  }

  #enter(state: ConnectionState, cause?: LiveError): void {
    if (state !== this.state) {
      this.state = state;
      this.listener.state(state, cause);
    }
  }
}
