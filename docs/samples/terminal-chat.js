// Lists a server's threads in the terminal, and continues any of them by chat, with @assistant-ui/react-ink.
// node docs/samples/terminal-chat.js [http://localhost:8765] [AGENT], with LIVESERVER_API_KEY if the server needs one.
import { stripVTControlCharacters } from 'node:util';
import { useDataStreamRuntime } from '@assistant-ui/react-data-stream';
import {
  AssistantRuntimeProvider, ComposerPrimitive, fromThreadMessageLike, ThreadListPrimitive, ThreadPrimitive,
  useAui, useAuiState, useRemoteThreadListRuntime,
} from '@assistant-ui/react-ink';
import { createAssistantStream } from 'assistant-stream';
import { Box, render, Text, useInput } from 'ink';
import { createElement as h, useMemo } from 'react';

const [server = 'http://localhost:8765', agent = 'assistant'] = process.argv.slice(2);
const headers = process.env.LIVESERVER_API_KEY ? { Authorization: `Bearer ${process.env.LIVESERVER_API_KEY}` } : {};

async function threads(method, path, body) {
  const response = await fetch(new URL(`/threads${path}`, server), { method, headers, body: JSON.stringify(body) });
  if (!response.ok) throw new Error((await response.json()).detail);
  return response.status === 204 ? null : response.json();
}

const describe = ({ id, title, archived }) => ({ remoteId: id, title: title ?? undefined, status: archived ? 'archived' : 'regular' });

const adapter = {
  list: async () => ({ threads: (await threads('GET', '?limit=10&archived=false')).map(describe) }),
  fetch: async (id) => describe(await threads('GET', `/${id}`)),
  initialize: async (localId) => ({ remoteId: (await threads('POST', '', { localId })).id }),
  rename: (id, title) => threads('PATCH', `/${id}`, { title }),
  archive: (id) => threads('POST', `/${id}/archive`),
  unarchive: (id) => threads('POST', `/${id}/unarchive`),
  delete: (id) => threads('DELETE', `/${id}`),
  generateTitle: async (id, messages) =>
    createAssistantStream(async (stream) => stream.appendText((await threads('POST', `/${id}/title`, { messages })).title)),
};

function useThreadRuntime() {
  const aui = useAui();
  const history = useMemo(() => ({
    async load() {
      const { remoteId } = aui.threadListItem.getState();
      const { messages } = remoteId ? await threads('GET', `/${remoteId}/messages`) : { messages: [] };
      return {
        messages: messages.filter(({ role }) => role !== 'system').map(({ id, role, content }, index, shown) => ({
          parentId: shown[index - 1]?.id ?? null,
          message: fromThreadMessageLike({ role, content }, id, { type: 'complete', reason: 'stop' }),
        })),
      };
    },
    // The server stores each turn as it answers.
    append: async () => {},
  }), [aui]);

  return useDataStreamRuntime({
    api: new URL(`/agents/${agent}/data-stream`, server).href,
    headers,
    body: async () => ({ threadId: (await aui.threadListItem.initialize()).remoteId }),
    adapters: { history },
  });
}

// What was said must not be able to move the cursor or retitle the window.
const plain = (text) => stripVTControlCharacters(text).replace(/[^\P{Cc}\n]/gu, ' ');

function ThreadItem() {
  const title = useAuiState((state) => state.threadListItem.title);
  const isOpen = useAuiState((state) => state.threadListItem.id === state.threads.mainThreadId);
  return h(Text, { inverse: isOpen, wrap: 'truncate' }, plain(title || 'Untitled'));
}

function ThreadList() {
  const aui = useAui();
  const isNew = useAuiState(({ threads }) => !threads.threadIds.includes(threads.mainThreadId));
  useInput((_, key) => {
    const { threadIds, mainThreadId } = aui.threads.getState();
    const next = threadIds[threadIds.indexOf(mainThreadId) + (key.downArrow ? 1 : -1)];
    if (next && (key.upArrow || key.downArrow)) aui.threads.switchToThread(next);
    else if (key.upArrow) aui.threads.switchToNewThread();
  });
  return h(Box, { flexDirection: 'column', width: 30, flexShrink: 0 },
    h(Text, { inverse: isNew }, '+ New thread'),
    h(ThreadListPrimitive.Items, { renderItem: () => h(ThreadItem) }));
}

function Message() {
  const { role, content, status } = useAuiState((state) => state.message);
  const lines = content.map((part) => (part.type === 'tool-call' ? `[${part.toolName}]` : part.type === 'text' ? part.text : ''));
  return h(Text, null,
    h(Text, { color: role === 'user' ? 'green' : 'cyan' }, role === 'user' ? 'You: ' : 'Agent: '),
    plain(lines.filter(Boolean).join(' ')),
    h(Text, { color: 'red' }, plain(status?.error ? ` ${status.error.message ?? status.error}` : '')));
}

function App() {
  const runtime = useRemoteThreadListRuntime({ adapter, runtimeHook: useThreadRuntime });
  return h(AssistantRuntimeProvider, { runtime },
    h(Box, { gap: 2 }, h(ThreadList), h(ThreadPrimitive.Messages, { components: { Message } })),
    h(Box, { borderStyle: 'round' }, h(ComposerPrimitive.Input, { submitOnEnter: true, placeholder: 'Type a message' })),
    h(Text, { dimColor: true }, 'Up and Down choose a thread, Enter sends, Ctrl+C quits.'));
}

try {
  await adapter.list();
  render(h(App));
} catch (error) {
  console.error(`Cannot list the threads at ${server}: ${error.cause?.message || error.message}`);
  process.exitCode = 1;
}
