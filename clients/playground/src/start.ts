import { report, selectAgent } from './session/actions';
import { fetchAgents } from './session/agents';
import { Refusal } from './session/api';
import { setState, useStore } from './session/store';
import { openThread } from './threads/actions';

/** Loads the agents, and opens the agent and the conversation that the address names. */
export async function start(): Promise<void> {
  const query = new URLSearchParams(location.search);
  try {
    const list = await fetchAgents();
    setState({ agents: list.agents, keyPrompt: undefined, threads: undefined });
    selectAgent(list.agents.find(({ name }) => name === query.get('agent'))?.name ?? list.default);
  } catch (failure) {
    if (failure instanceof Refusal && failure.status === 401) return;
    setState({ keyPrompt: undefined });
    return report(`The list of agents did not load. ${(failure as Error).message}`, { label: 'Try again', run: start });
  }
  const thread = query.get('thread');
  if (thread) await openThread(thread);
}

// So that a reload or a bookmark comes back to the same place.
useStore.subscribe(({ session, threadId }, before) => {
  if (!session || (session === before.session && threadId === before.threadId)) return;
  history.replaceState(null, '', `?${new URLSearchParams({ agent: session.agent.name, ...(threadId && { thread: threadId }) })}`);
});
