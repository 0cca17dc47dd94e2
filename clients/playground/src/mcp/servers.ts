// The MCP servers that the user has added. The browser connects to them, so LiveServer never dials an address that a client chose.
import type { Tool } from '@modelcontextprotocol/sdk/types.js';
import { offerTools } from '../session/actions';
import { getState, setState } from '../session/store';
import { recall, remember } from '../storage';
import { isAllowed } from './address';
import type { Link } from './link';
import { changeSecrets, secretsOf } from './secrets';

export interface ServerSettings {
  /** It goes before the names of its tools. */
  name: string;
  url: string;
  auth: 'none' | 'bearer' | 'oauth';
  /** Whether each call needs the user's approval. */
  asks: boolean;
}

export interface McpServer extends ServerSettings {
  status: 'connecting' | 'signIn' | 'connected' | 'failed';
  tools: Tool[];
  problem?: string;
  signInUrl?: string;
  link?: Link;
  stop?: AbortController;
}

const maxServers = 16;

function setServers(mcpServers: McpServer[]): void {
  const before = JSON.stringify(getState().mcpServers.flatMap(({ tools }) => tools));
  setState({ mcpServers });
  if (JSON.stringify(mcpServers.flatMap(({ tools }) => tools)) !== before) void offerTools();
}

const saved = () => [recall<ServerSettings[]>('localStorage', 'mcp-servers') ?? []].flat();

// One entry at a time, since another tab may have changed the rest.
function save(name: string, ...settings: ServerSettings[]): void {
  const entries = settings.map(({ url, auth, asks }) => ({ name, url, auth, asks }));
  remember('localStorage', 'mcp-servers', [...saved().filter((entry) => entry.name !== name), ...entries]);
}

export function setAsks(server: McpServer, asks: boolean): void {
  save(server.name, { ...server, asks });
  changeServer(server.name, { asks });
}

function changeServer(name: string, changes: Partial<McpServer>): void {
  setServers(getState().mcpServers.map((server) => (server.name === name ? { ...server, ...changes } : server)));
}

export function restoreServers(): void {
  setState({ mcpServers: saved().map((settings) => ({ ...settings, status: 'connecting', tools: [] })) });
  getState().mcpServers.forEach(({ name }) => void connectServer(name));
}

/** Throws what is wrong with the settings. How the connection goes shows in the server's status. */
export function addServer(settings: ServerSettings, token?: string): void {
  const { mcpServers } = getState();
  const url = new URL(settings.url);
  const problem =
    !isAllowed(url) ? 'The address must start with https://, or be on localhost or 127.0.0.1.'
    : url.username || url.password ? 'Leave the user name and the password out of the address.'
    : mcpServers.some((server) => server.name === settings.name || server.url === url.href) ? 'That name or address is already in the list.'
    : mcpServers.length >= maxServers ? `The list holds at most ${maxServers} servers.`
    : undefined;
  if (problem) throw new Error(problem);
  save(settings.name, { ...settings, url: url.href });
  setServers([...mcpServers, { ...settings, url: url.href, status: 'connecting', tools: [] }]);
  void connectServer(settings.name, token);
}

export function removeServer(server: McpServer): void {
  server.stop?.abort();
  changeSecrets(server.url);
  save(server.name);
  setServers(getState().mcpServers.filter(({ name }) => name !== server.name));
}

/** A failed server keeps its tools on offer, since withdrawing them would restart the agent in mid-conversation. */
export async function connectServer(name: string, token?: string): Promise<void> {
  const server = getState().mcpServers.find((candidate) => candidate.name === name)!;
  server.stop?.abort();
  const stop = new AbortController();
  const change = (changes: Partial<McpServer>) => void (stop.signal.aborted || changeServer(name, changes));
  const failed = (problem: string) => change({ status: 'failed', problem });
  if (token) changeSecrets(server.url, { bearer: token.trim().replace(/^Bearer\s+/i, '') });
  if (server.auth === 'bearer' && !secretsOf(server.url).bearer) return failed('Enter the token. It is kept only while its tab is open.');

  change({ status: 'connecting', stop });
  const sdk = await import('./link').catch(() => failed('Part of this page did not load. Check that LiveServer is running, and reload.'));
  const link = sdk && new sdk.Link(server, stop.signal, {
    needsSignIn: (signInUrl) => change({ status: 'signIn', signInUrl }),
    tools: (tools) => change({ status: 'connected', tools }),
    failed,
  });
  if (link) {
    change({ link });
    await link.open();
  }
}
