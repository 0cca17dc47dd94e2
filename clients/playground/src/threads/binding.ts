import { LiveError } from '@liveserver/client';
import { json, Refusal, request } from '../session/api';
import { getState, setState } from '../session/store';
import { createThread, deleteThread, newLocalId, pathOf } from './list';

/** The thread that one conversation is stored in. It is made at the first connection, so that looking at the page stores nothing. */
export class ThreadBinding {
  readonly #localId: string;
  #id?: string;
  #outcome?: 'made' | 'refused' | 'released';

  constructor(
    agent: string,
    private readonly notify: (text: string) => void,
    id?: string,
  ) {
    this.#localId = newLocalId(agent);
    this.#id = id;
  }

  /** Gives nothing if the server cannot store threads, since talking matters more. */
  async id(): Promise<string | undefined> {
    if (this.#id) await requireThread(this.#id);
    if (this.#id || this.#outcome) return this.#id;
    try {
      const { id } = await createThread(this.#localId);
      if (this.#outcome === 'released') return void discard(id);
      this.#outcome = 'made';
      setState({ threadId: (this.#id = id) });
    } catch (failure) {
      if (!(failure instanceof Refusal) || failure.status === 401 || this.#outcome) throw failure;
      this.#outcome = 'refused';
      this.notify(`This conversation is not stored. ${failure.message}`);
    }
    return this.#id;
  }

  /** A thread that was made here and never used is removed. */
  release(): void {
    if (this.#outcome === 'made' && getState().messages.every(({ role }) => role === 'system')) void discard(this.#id!);
    this.#outcome = 'released';
  }
}

// A browser does not say why a socket was refused. Any other failure is left for the socket to meet.
async function requireThread(id: string): Promise<void> {
  await request('GET', pathOf(id)).catch((failure: unknown) => {
    if (failure instanceof Refusal && failure.status === 404) {
      throw new LiveError('thread_gone', 'This conversation has been deleted.', { fatal: true });
    }
  });
}

async function discard(id: string): Promise<void> {
  try {
    // Another tab may have used it.
    const { messages } = await json<{ messages: unknown[] }>(request('GET', `${pathOf(id)}/messages?limit=1`));
    if (messages.length === 0) await deleteThread(id);
  } catch {
    // An empty conversation stays in the list, where the user can delete it.
  }
}
