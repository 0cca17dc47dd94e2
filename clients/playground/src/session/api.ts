// The server's HTTP routes, with the user's key if it needs one.
import { recall, remember } from '../storage';
import { getState, setState } from './store';

/** The server answered, and said no. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

const timeoutMs = 30_000;

export const recallKey = () => recall<string>('sessionStorage', 'key');

/** Keeps the key for as long as this tab lives. */
export function setKey(key: string | undefined): void {
  remember('sessionStorage', 'key', key);
  setState({ key });
}

/** Shows the form that asks for a key. */
export function askForKey(): void {
  getState().session?.end();
  setState(({ key }) => ({ keyPrompt: key === undefined ? 'needed' : 'refused', threadsOpen: false }));
  setKey(undefined);
}

export async function request(method: string, path: string, body?: object): Promise<Response> {
  const { key } = getState();
  const response = await fetch(path, {
    method,
    headers: { ...(key && { authorization: `Bearer ${key}` }), ...(body && { 'content-type': 'application/json' }) },
    body: body && JSON.stringify(body),
    signal: AbortSignal.timeout(timeoutMs),
  }).catch((cause: unknown) => {
    throw new Error('The server did not answer. Check that the server is running.', { cause });
  });
  if (response.ok) return response;

  if (response.status === 401 && key === getState().key) askForKey();
  const problem = (await response.json().catch(() => null)) as { detail?: string } | null;
  throw new Refusal(response.status, problem?.detail ?? `The server answered with status ${response.status}.`);
}

export const json = async <Body>(response: Promise<Response> | Response) => (await (await response).json()) as Body;

/** The query of the next page, if there is one. Only that is taken, so that the key never goes to another address. */
export const nextQuery = (response: Response) => /(\?[^>]*)>;\s*rel="?next/.exec(response.headers.get('link') ?? '')?.[1];
