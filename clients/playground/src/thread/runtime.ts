// Feeds assistant-ui from the session.
import {
  useExternalStoreRuntime,
  type AppendMessage,
  type AttachmentAdapter,
  type ThreadMessageLike,
  type ToolCallMessagePart,
} from '@assistant-ui/react';
import { report, send } from '../session/actions';
import type { Message, Piece } from '../session/conversation';
import { useStore } from '../session/store';
import { useThreadListAdapter } from '../threads/adapter';

// Base64 adds a third on the way to a model, and a message may be 16 MiB.
const maxFileMegabytes = 12;
let attachmentCount = 0;

const attachments: AttachmentAdapter = {
  accept: '*',
  async add({ file }) {
    if (file.size > maxFileMegabytes * 1e6) {
      const tooLarge = new Error(`${file.name} is over ${maxFileMegabytes} MB. Attach a smaller file.`);
      report(tooLarge);
      throw tooLarge;
    }
    const typed = file.type ? file : new File([file], file.name, { type: await guessType(file) });
    const status = { type: 'requires-action', reason: 'composer-send' } as const;
    return { id: String(++attachmentCount), type: 'file', name: file.name, contentType: typed.type, file: typed, status };
  },
  send: (attachment) => Promise.resolve({ ...attachment, status: { type: 'complete' }, content: [] }),
  remove: () => Promise.resolve(),
};

// Browsers give most source files and notes no type at all.
async function guessType(file: File): Promise<string> {
  const start = new Uint8Array(await file.slice(0, 4096).arrayBuffer());
  const isUtf16 = ['255,254', '254,255'].includes(start.subarray(0, 2).join());
  return isUtf16 || !start.includes(0) ? 'text/plain' : 'application/octet-stream';
}

function toPart(piece: Piece, index: number): Exclude<ThreadMessageLike['content'], string>[number] {
  switch (piece.type) {
    case 'tool': {
      const args = piece.args as ToolCallMessagePart['args'];
      // Models reuse ids or give none, and assistant-ui needs them unique.
      return { type: 'tool-call', toolCallId: `${index}:${piece.id}`, toolName: piece.name, args, result: piece.result, artifact: piece };
    }
    case 'file':
      return { type: 'data', name: 'file', data: piece };
    default:
      return piece;
  }
}

function convertMessage(message: Message): ThreadMessageLike {
  const { id, role, state, pieces } = message;
  const status: ThreadMessageLike['status'] =
    state === 'open' ? { type: 'running' }
    : state === 'complete' ? { type: 'complete', reason: 'stop' }
    : { type: 'incomplete', reason: 'cancelled' };
  return { id, role, content: pieces.map(toPart), status: role === 'assistant' ? status : undefined, metadata: { custom: { message } } };
}

async function onNew({ content, attachments = [] }: AppendMessage): Promise<void> {
  const text = content.map((part) => (part.type === 'text' ? part.text : '')).join('');
  await send(text, attachments.flatMap(({ file }) => file ?? []));
}

export function useSessionRuntime() {
  const messages = useStore((state) => state.messages);
  const threadList = useThreadListAdapter();
  // Never "running", which would lock the composer: in a live session the user may always cut in.
  return useExternalStoreRuntime({ messages, convertMessage, onNew, isRunning: false, adapters: { attachments, threadList } });
}
