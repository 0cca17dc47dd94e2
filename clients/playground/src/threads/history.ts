// A stored thread's messages, as the page shows them.
import type { JsonObject } from '@liveserver/client';
import { json, nextQuery, request } from '../session/api';
import { addNotice, maxMessages, type Message, type Piece } from '../session/conversation';
import { mediaPiece } from '../session/files';
import { pathOf } from './list';

type StoredPart =
  | { type: 'text' | 'reasoning'; text: string }
  | { type: 'image'; image: string }
  | { type: 'file'; data: string; mimeType: string }
  | { type: 'tool-call'; toolCallId: string; toolName: string; args: JsonObject; result: JsonObject | null };

interface StoredMessage {
  id: string;
  role: Message['role'];
  content: StoredPart[];
}

export async function fetchHistory(threadId: string): Promise<Message[]> {
  const response = await request('GET', `${pathOf(threadId)}/messages?limit=${maxMessages - 1}`);
  const { messages } = await json<{ messages: StoredMessage[] }>(response);
  return [...(nextQuery(response) ? addNotice([], 'Earlier messages are stored, but not shown.') : []), ...messages.map(toMessage)];
}

function toMessage({ id, role, content }: StoredMessage): Message {
  const pieces: Piece[] = role === 'system' ? [{ type: 'text', text: 'A background tool finished.' }] : content.map(toPiece);
  return { id: `stored:${id}`, role, state: 'complete', pieces };
}

function toPiece(part: StoredPart): Piece {
  switch (part.type) {
    case 'image':
      return toFile(part.image, 'image/*', 'Stored picture');
    case 'file':
      return toFile(part.data, part.mimeType, 'Stored file');
    case 'tool-call': {
      const { toolCallId: id, toolName: name, args, result } = part;
      return { type: 'tool', id, name, args, result: result ?? undefined, abandoned: !result };
    }
    default:
      return { type: part.type, text: part.text };
  }
}

// The Content-Security-Policy refuses data URLs, and `fetch` of one too.
function toFile(address: string, mimeType: string, name: string): Piece {
  const [head, type = mimeType] = /^data:([^;,]*)[^,]*;base64,/.exec(address) ?? [];
  if (!head) return mediaPiece({ uri: address, mimeType }, name);
  return mediaPiece({ bytes: Uint8Array.from(atob(address.slice(head.length)), (byte) => byte.charCodeAt(0)), mimeType: type }, name);
}
