// The thread, as pure functions from one list of messages to the next.
import type { FunctionCall, FunctionResponse, JsonObject, ToolProgress, Usage } from '@liveserver/client';

export type Piece =
  | { type: 'text' | 'reasoning'; text: string }
  | ToolPiece
  | { type: 'file'; name: string; mimeType: string; url: string };

export interface ToolPiece {
  type: 'tool';
  id: string;
  name: string;
  args: JsonObject;
  progress?: unknown;
  /** What the tool has shown the user. */
  output?: string;
  result?: JsonObject;
  /** Its session ended before it did. */
  abandoned?: boolean;
}

export interface Message {
  id: string;
  /** A system message is a notice between turns. */
  role: 'user' | 'assistant' | 'system';
  pieces: Piece[];
  /** An open message is a reply in progress, or a transcript that may still change. */
  state: 'open' | 'complete' | 'interrupted' | 'lost';
  spoken?: boolean;
  usage?: Usage;
}

export const maxMessages = 500;
const maxToolOutput = 20_000;
let count = 0;

const nextId = () => String(++count);
const isOpen = (role: Message['role']) => (message: Message) => message.role === role && message.state === 'open';
const create = (role: Message['role'], state: Message['state'], pieces: Piece[]): Message => ({ id: nextId(), role, state, pieces });
const append = (messages: Message[], message: Message) => [...messages.slice(1 - maxMessages), message];

function change(messages: Message[], index: number, edit: (message: Message) => Partial<Message>): Message[] {
  return messages.map((message, at) => (at === index ? { ...message, ...edit(message) } : message));
}

export const addNotice = (messages: Message[], text: string) => append(messages, create('system', 'complete', [{ type: 'text', text }]));

export const addTyped = (messages: Message[], pieces: Piece[]) => append(messages, create('user', 'complete', pieces));

export function addTranscript(messages: Message[], text: string, isFinal: boolean): Message[] {
  const index = messages.findLastIndex(isOpen('user'));
  if (text.trim() === '') {
    return messages.filter((_, at) => at !== index);
  }

  const heard = { state: isFinal ? 'complete' : 'open', spoken: true, pieces: [{ type: 'text', text }] } satisfies Partial<Message>;
  if (index >= 0) {
    return change(messages, index, () => heard);
  }

  // A live model may start to answer before it says what it heard.
  const message = { ...create('user', 'open', []), ...heard };
  const answeredEarly = messages.slice(-1).some(isOpen('assistant')) && messages.at(-2)?.role !== 'user';
  return answeredEarly ? messages.toSpliced(-1, 0, message) : append(messages, message);
}

export function addToReply(messages: Message[], piece: Piece): Message[] {
  const index = messages.findLastIndex(isOpen('assistant'));
  return index < 0
    ? append(messages, create('assistant', 'open', [piece]))
    : change(messages, index, ({ pieces }) => {
        const last = pieces.at(-1);
        return 'text' in piece && last?.type === piece.type && 'text' in last
          ? { pieces: pieces.with(-1, { ...last, text: last.text + piece.text }) }
          : { pieces: [...pieces, piece] };
      });
}

export const addToolCall = (messages: Message[], { id, name, args = {} }: FunctionCall) =>
  addToReply(messages, { type: 'tool', id: id ?? '', name, args });

/** A background tool's first result only says that it goes on. */
export const isRunning = ({ result, abandoned }: ToolPiece) => !abandoned && (!result || (result.status === 'running' && 'note' in result));

/** The call may be in a reply that has ended, since an interrupted or a background call goes on after it. */
function changeCall(messages: Message[], matches: (call: ToolPiece) => boolean, edit: (call: ToolPiece) => Partial<ToolPiece>): Message[] {
  const isCall = (piece: Piece): piece is ToolPiece => piece.type === 'tool' && matches(piece);
  return change(messages, messages.findLastIndex(({ pieces }) => pieces.some(isCall)), ({ pieces }) => {
    const call = pieces.findLast(isCall)!;
    return { pieces: pieces.with(pieces.indexOf(call), { ...call, ...edit(call) }) };
  });
}

export const addToolResult = (messages: Message[], { id, name, response = {} }: FunctionResponse) =>
  changeCall(messages, (call) => (id ? call.id === id : call.name === name && !call.result), () => ({ result: response }));

export const addToolProgress = (messages: Message[], { id, value }: ToolProgress) =>
  changeCall(messages, (call) => call.id === id, () => ({ progress: value }));

export const addToolText = (messages: Message[], id: string, text: string) =>
  changeCall(messages, (call) => call.id === id, ({ output = '' }) => ({ output: (output + text).slice(-maxToolOutput) }));

export function addToolFile(messages: Message[], id: string, file: Piece): Message[] {
  const index = messages.findLastIndex(({ pieces }) => pieces.some((piece) => piece.type === 'tool' && piece.id === id));
  return change(messages, index, ({ pieces }) => ({ pieces: [...pieces, file] }));
}

export const addUsage = (messages: Message[], usage: Usage) =>
  change(messages, messages.findLastIndex(({ role }) => role === 'assistant'), () => ({ usage }));

export const endReply = (messages: Message[], state: Message['state']) =>
  change(messages, messages.findLastIndex(isOpen('assistant')), () => ({ state }));

/** A live model finishes generating long before its audio has played, so the reply that is cut may already be whole. */
export const cutPlayingReply = (messages: Message[]) =>
  change(messages, messages.findLastIndex(({ role }) => role === 'assistant'), () => ({ state: 'interrupted' }));

export const endAll = (messages: Message[]): Message[] =>
  messages.map((message) => ({
    ...message,
    state: message.state === 'open' ? 'lost' : message.state,
    pieces: message.pieces.map((piece) => (piece.type === 'tool' && isRunning(piece) ? { ...piece, abandoned: true } : piece)),
  }));

export const urlsIn = (messages: Message[]) =>
  messages.flatMap(({ pieces }) => pieces.flatMap((piece) => (piece.type === 'file' ? piece.url : [])));
