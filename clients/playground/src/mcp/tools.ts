// Turns the tools of the user's MCP servers into client tools.
import type { ClientTool, JsonObject } from '@liveserver/client';
import type { CallToolResult } from '@modelcontextprotocol/sdk/types.js';
import { ask } from '../session/questions';
import { getState, type State } from '../session/store';

// The server's limits on a config. It counts a little more than the JSON.
export const maxTools = 128;
const maxToolCharacters = 31_000;
const maxNameLength = 64;

/** Named `server__tool`, as the tools of an agent file are. Those past the server's limits are left out. */
export function offeredTools({ session, mcpServers }: Pick<State, 'session' | 'mcpServers'>): ClientTool[] {
  const taken = new Set(session?.agent.tools.map(({ name }) => name));
  return mcpServers
    .flatMap(({ name: server, tools }) => tools.map(({ name: own, description, inputSchema: parameters }) => {
      const name = freeName(`${server}__${own}`, taken);
      const run: ClientTool['run'] = (args, context) => call(server, own, { ...context, name, args });
      return { name, description, parameters, run };
    }))
    .filter((tool) => JSON.stringify(tool).length <= maxToolCharacters)
    .slice(0, maxTools);
}

function freeName(wanted: string, taken: Set<string>): string {
  const clean = wanted.replace(/[^\w-]/g, '_');
  let name = clean.slice(0, maxNameLength);
  for (let copy = 2; taken.has(name); copy++) {
    name = `${clean.slice(0, maxNameLength - `_${copy}`.length)}_${copy}`;
  }
  taken.add(name);
  return name;
}

interface Call {
  id: string;
  name: string;
  args: JsonObject;
  signal: AbortSignal;
}

async function call(serverName: string, tool: string, request: Call): Promise<JsonObject> {
  const { id, args, signal } = request;
  const find = () => getState().mcpServers.find(({ name }) => name === serverName);
  const refusal = find()?.asks ? await confirm(request) : undefined;
  if (refusal) return refusal;

  const { link, status } = find() ?? {};
  if (!link || status !== 'connected') throw new Error(`The MCP server ${serverName} is not connected.`);
  const result = await link.call(tool, args, signal, (value) => getState().session?.showProgress({ id, value }));
  for (const block of result.content) {
    if (block.type === 'image' || block.type === 'audio') {
      const bytes = Uint8Array.from(atob(block.data), (character) => character.charCodeAt(0));
      getState().session?.showToolMedia(id, { bytes, mimeType: block.mimeType });
    }
  }
  return toResponse(result);
}

/** Gives the result of a denied call, or undefined for an approved one. */
function confirm({ id, name, args, signal }: Call): Promise<JsonObject | undefined> {
  const answered = new AbortController();
  return new Promise<JsonObject | undefined>((resolve, reject) => {
    signal.addEventListener('abort', () => reject(signal.reason as Error));
    const deny = (reason = '') => resolve({ error: `The user denied the call. ${reason}`.trim(), denied: true });
    ask({ id, callId: id, name, args, signal: answered.signal, approve: () => resolve(undefined), deny });
  }).finally(() => answered.abort());
}

// Bytes go to the user and not to the model, which would get them as pages of base64.
function toResponse({ content, structuredContent, isError }: CallToolResult): JsonObject {
  const text = content.map((block) =>
    block.type === 'text' ? block.text
    : block.type === 'resource_link' ? `${block.name}: ${block.uri}`
    : block.type === 'resource' ? ('text' in block.resource ? block.resource.text : block.resource.uri)
    : `[${block.mimeType}, shown to the user]`).join('\n');
  return isError ? { error: text } : { result: structuredContent ?? text };
}
