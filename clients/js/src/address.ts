import { isObject } from './envelope.js';
import { LiveError } from './errors.js';

/** A value, or a function that is asked for it before each connection. */
export type Supplied = string | null | (() => string | null | undefined | Promise<string | null | undefined>);

export interface AddressOptions {
  /** An API key or a JWT. It is traded for a ticket before each connection, so it is never in an address. */
  credential?: Supplied;
  /** Gives a new ticket, for a page whose back end keeps the credential. */
  ticket?: () => string | Promise<string>;
  /** The id of the stored thread to carry on. */
  thread?: Supplied;
}

const valueOf = async (supplied?: Supplied) => (await (typeof supplied === 'function' ? supplied() : supplied)) ?? undefined;

/** The address of one connection. A fatal `LiveError` means that trying again would not help. */
export async function addressOf(agent: URL, options: AddressOptions, query: Record<string, string>, signal: AbortSignal): Promise<URL> {
  const thread = await valueOf(options.thread);
  const ticket = await (options.ticket?.() ?? fetchTicket(agent, await valueOf(options.credential), signal));
  const address = new URL(agent);
  for (const [name, value] of Object.entries({ ...query, thread, ticket })) {
    if (value !== undefined) address.searchParams.set(name, value);
  }
  return address;
}

async function fetchTicket(agent: URL, credential: string | undefined, signal: AbortSignal): Promise<string | undefined> {
  if (credential === undefined) return undefined;
  // `fetch` would refuse it too, but with the secret in its message.
  if (!/^[ -~]+$/.test(credential.trim())) {
    throw new LiveError('unauthorized', 'The key is empty, or has a character that no key has.', { fatal: true });
  }

  // A proxy may serve LiveServer under a path.
  const base = /^(.*)\/agents\/[^/]+\/?$/.exec(agent.pathname)?.[1] ?? '';
  const response = await fetch(`${agent.origin.replace(/^ws/, 'http')}${base}/tickets`, {
    method: 'POST',
    headers: { authorization: `Bearer ${credential.trim()}` },
    redirect: 'error',
    signal,
  });
  const body: unknown = await response.json().catch(() => undefined);
  const { ticket, detail } = isObject(body) ? body : ({} as Record<string, unknown>);
  if (response.ok && typeof ticket === 'string') return ticket;
  if (response.status === 401) throw new LiveError('unauthorized', 'The server did not accept the key.', { fatal: true });

  const reason = typeof detail === 'string' ? detail : `The server gave no ticket (HTTP ${response.status}).`;
  throw new LiveError('connection_failed', reason, { fatal: response.status === 403 });
}
