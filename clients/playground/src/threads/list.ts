// The user's stored conversations.
import { json, nextQuery, request } from '../session/api';
import { getState, setState } from '../session/store';

export interface StoredThread {
  id: string;
  localId: string | null;
  title: string | null;
  archived: boolean;
  updatedAt: string;
}

export interface ThreadList {
  items: StoredThread[];
  /** The query of the next page. */
  next?: string;
}

const maxLocalId = 128;
let loads = 0;

export const pathOf = (id: string) => `/threads/${encodeURIComponent(id)}`;

/** A thread belongs to no agent, so the playground notes in its local id which one it began with. */
export const agentOf = ({ localId }: StoredThread) => /^playground:\w+:(.+)/.exec(localId ?? '')?.[1];

export const newLocalId = (agent: string) =>
  `playground:${crypto.getRandomValues(new BigUint64Array(1)).join()}:${agent.replace(/[^!-~]/g, '')}`.slice(0, maxLocalId);

/** The same local id gives the same thread, so this is safe to repeat. */
export const createThread = (localId: string) => json<StoredThread>(request('POST', '/threads', { localId }));

/** Without a query it starts over, from the most recently used. */
export async function loadThreads(query = ''): Promise<void> {
  const load = ++loads;
  const response = await request('GET', `/threads${query}`);
  const page = await json<StoredThread[]>(response);
  const earlier = (query && getState().threads?.items) || [];
  const items = [...earlier, ...page.filter(({ id }) => !earlier.some((known) => known.id === id))];
  if (load === loads) setState({ threads: { items, next: nextQuery(response) } });
}

export async function changeThread(id: string, changes: { title?: string; archived?: boolean }): Promise<void> {
  const changed = await json<StoredThread>(request('PATCH', pathOf(id), changes));
  editItems((items) => items.map((item) => (item.id === id ? changed : item)));
}

export async function deleteThread(id: string): Promise<void> {
  await request('DELETE', pathOf(id));
  editItems((items) => items.filter((item) => item.id !== id));
}

function editItems(edit: (items: StoredThread[]) => StoredThread[]): void {
  setState(({ threads }) => ({ threads: threads && { ...threads, items: edit(threads.items) } }));
}
