// What the user can do with the list of conversations. A failure is shown in the list.
import { report, reset, selectAgent } from '../session/actions';
import { json, request } from '../session/api';
import { getState, isWide, setState } from '../session/store';
import { fetchHistory } from './history';
import { agentOf, changeThread, deleteThread, loadThreads, pathOf, type StoredThread } from './list';

let openings = 0;

async function inList(work: Promise<void>): Promise<void> {
  setState({ threadsProblem: undefined });
  await work.catch(({ message }: Error) => setState({ threadsProblem: message }));
}

export function showThreads(): Promise<void> {
  setState({ threadsOpen: true });
  return inList(loadThreads());
}

export const hideThreads = () => setState({ threadsOpen: false });

export const showMore = () => inList(loadThreads(getState().threads?.next));

export const rename = (id: string, title: string) => inList(changeThread(id, { title }));

export const archive = (id: string, archived: boolean) => inList(changeThread(id, { archived }));

export function remove(id: string): Promise<void> {
  // First, or the session would fail for the loss of its thread.
  if (id === getState().threadId) getState().session?.forget();
  return inList(deleteThread(id));
}

export function startNew(): Promise<void> {
  showConversation();
  return reset();
}

/** Shows a stored conversation. Like a new one, it connects only when the user speaks or types. */
export async function openThread(id: string): Promise<void> {
  const opening = ++openings;
  showConversation();
  if (id === getState().threadId) return;
  try {
    const [thread, messages] = await Promise.all([json<StoredThread>(request('GET', pathOf(id))), fetchHistory(id)]);
    if (opening !== openings) return;
    const { agents, session } = getState();
    const agent = agents.find(({ name }) => name === agentOf(thread)) ?? session?.agent;
    if (agent) selectAgent(agent.name, { threadId: id, openedThreadId: id, messages });
  } catch (failure) {
    report(`The conversation did not open. ${(failure as Error).message}`, { label: 'Show the conversations', run: showThreads });
  }
}

// In a narrow window the inspector would hide it.
function showConversation(): void {
  setState(({ inspectorOpen }) => ({ threadsOpen: false, inspectorOpen: inspectorOpen && isWide() }));
}
