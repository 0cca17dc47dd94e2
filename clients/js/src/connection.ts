import { LiveError } from './errors.js';
import { binarySubprotocol } from './frames.js';

export type ConnectionState = 'connecting' | 'open' | 'reconnecting' | 'closed';

export interface ConnectionOptions {
  /** The WebSocket class. Node 20 has none of its own: pass that of the `ws` package. */
  WebSocket?: new (url: string, protocols: string[]) => unknown;
  /** Whether bytes travel without base64. A server that lacks the subprotocol cannot be connected to. The default is false. */
  binary?: boolean;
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
  address(signal: AbortSignal): Promise<URL>;
  /** The socket can be used. The state is `open` only after `confirm`. */
  opened(): void;
  /** `cause` says why the connection was lost, unless it was closed on purpose. */
  state(state: ConnectionState, cause?: LiveError): void;
  message(data: string | ArrayBuffer): void;
}

/** Empty outside a browser. */
export const page: Partial<Pick<Window, 'addEventListener' | 'removeEventListener' | 'location'>> = globalThis;

// The first attempt is not retried, and may wait for a cold server to open its database.
const [firstAttemptMs, retryAttemptMs] = [30_000, 10_000];

// A server that accepts and then drops each connection must not be retried at full speed.
const stableAfterMs = 10_000;

// A normal closure ends the session. Any other leaves it to be resumed.
const [normalClosure, comingBack] = [1000, 4001];

const finalClosures = new Map<number, [code: string, message: string]>([
  [1009, ['message_too_large', 'A message was too large for the server, or for a proxy before it.']],
  [4000, ['session_taken', 'A newer connection has taken this session.']],
]);

/** A WebSocket that notices when it has died, and comes back. */
export class Connection {
  state: ConnectionState = 'closed';
  #attempt?: AbortController;
  #socket?: WebSocket;
  #timer?: ReturnType<typeof setTimeout>;
  #retries = 0;
  #openedAt = 0;

  constructor(
    private readonly url: URL,
    private readonly options: ConnectionOptions,
    private readonly listener: ConnectionListener,
  ) {}

  get bufferedAmount(): number {
    return this.#socket?.bufferedAmount ?? 0;
  }

  /** Connects, or cuts the wait for the next retry short. */
  open(): void {
    if (this.#attempt) return;
    const Socket = this.options.WebSocket ?? (globalThis as ConnectionOptions).WebSocket;
    if (!Socket) {
      throw new LiveError('unsupported', "This runtime has no WebSocket. Pass one in the options, such as that of the 'ws' package.");
    }

    const { signal } = (this.#attempt = new AbortController());
    this.#after(this.state === 'closed' ? firstAttemptMs : retryAttemptMs, () => this.#lose('The server did not answer.'));
    this.listener.address(signal)
      .then((address) => signal.aborted || this.#attach(new Socket(address.href, this.options.binary ? [binarySubprotocol] : [])))
      .catch((failure: unknown) => signal.aborted || this.#fail(failure));
    if (this.state === 'closed') {
      this.#retries = 0;
      page.addEventListener?.('pagehide', this.#leavePage);
      this.#enter('connecting');
    }
  }

  confirm(): void {
    this.#openedAt = Date.now();
    this.#watch();
    this.#enter('open');
  }

  send(data: string | Uint8Array<ArrayBuffer>): void {
    this.#socket?.send(data);
  }

  close(cause?: LiveError): void {
    page.removeEventListener?.('pagehide', this.#leavePage);
    this.#abandon(normalClosure);
    this.#enter('closed', cause);
  }

  // Otherwise the server keeps the agent running for a page that cannot return.
  readonly #leavePage = ({ persisted }: PageTransitionEvent) => persisted || this.close();

  #attach(created: unknown): void {
    const socket = (this.#socket = created as WebSocket);
    let status: string | undefined;
    socket.binaryType = 'arraybuffer';
    socket.onopen = () => this.listener.opened();
    socket.onmessage = ({ data }: MessageEvent<string | ArrayBuffer>) => {
      if (this.state === 'open') this.#watch();
      this.listener.message(data);
    };
    // Browsers hide why a handshake failed. `ws` tells.
    socket.onerror = (event) => (status = /server response: (\d+)/.exec((event as Partial<ErrorEvent>).message ?? '')?.[1]);
    socket.onclose = ({ code, reason }) => {
      const final = finalClosures.get(code);
      if (code === normalClosure) this.close();
      else if (final) this.close(new LiveError(...final, { fatal: true }));
      else if (status) this.#fail(refusal(status));
      else this.#lose(`${reason || 'The connection was lost'} (code ${code}).`);
    };
  }

  #fail(cause: unknown): void {
    if (!(cause instanceof LiveError)) this.#lose('The server cannot be reached.', cause);
    else if (cause.fatal || this.state === 'connecting') this.close(new LiveError(cause.code, cause.message, { fatal: true }));
    else this.#lose(cause.message);
  }

  #lose(reason: string, cause?: unknown): void {
    const { maxRetries = Infinity, retryDelayMs = 250, maxRetryDelayMs = 5000 } = this.options;
    if (this.state === 'open' && Date.now() - this.#openedAt >= stableAfterMs) {
      this.#retries = 0;
    }

    if (this.state === 'connecting') {
      // Without the query, which may hold a secret.
      const advice = 'Check that the server is running, allows this origin, and has the key that it needs.';
      const message = `Cannot connect to ${this.url.origin}${this.url.pathname}. ${advice}`;
      this.close(new LiveError('connection_failed', message, { fatal: true, cause }));
    } else if (this.#retries >= maxRetries) {
      this.close(new LiveError('connection_lost', reason, { fatal: true, cause }));
    } else {
      this.#abandon(comingBack);
      // The jitter keeps the clients of a restarted server from all returning at once.
      const delay = Math.min(maxRetryDelayMs, retryDelayMs * 2 ** Math.min(this.#retries++, 30)) * (1 - Math.random() / 2);
      this.#after(delay, () => this.open());
      this.#enter('reconnecting', new LiveError('connection_lost', reason, { cause }));
    }
  }

  // A dead peer never finishes the closing handshake, so nothing waits for it.
  #abandon(status: number): void {
    clearTimeout(this.#timer);
    this.#attempt?.abort();
    if (this.#socket) {
      this.#socket.onopen = this.#socket.onmessage = this.#socket.onclose = null;
      this.#socket.close(status);
    }
    this.#attempt = this.#socket = undefined;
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

// A 401 may pass: the ticket may be from a server that has since been restarted.
function refusal(status: string): LiveError {
  if (status === '401') return new LiveError('unauthorized', 'The server needs a key, or did not accept the ticket.');
  const reason = { 403: 'It does not allow this origin or host name.', 404: 'It has no such agent or thread.' }[status];
  const message = `The server refused the connection (HTTP ${status}). ${reason ?? 'Try again shortly.'}`;
  return new LiveError('connection_failed', message, { fatal: reason !== undefined });
}
