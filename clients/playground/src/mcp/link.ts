// The only user of the MCP SDK's client. It is loaded when the first server is added.
import './no-eval';
import { UnauthorizedError } from '@modelcontextprotocol/sdk/client/auth.js';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport, StreamableHTTPError } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { ToolListChangedNotificationSchema, type CallToolResult, type Progress, type Tool } from '@modelcontextprotocol/sdk/types.js';
import { CfWorkerJsonSchemaValidator } from '@modelcontextprotocol/sdk/validation/cfworker';
import { secretsOf } from './secrets';
import type { ServerSettings } from './servers';
import { SignIn } from './sign-in';

const setUpTimeoutMs = 15_000;
const maxToolPages = 32;

export interface LinkListener {
  needsSignIn(url: string): void;
  tools(tools: Tool[]): void;
  failed(message: string): void;
}

/** A connection to one MCP server over streamable HTTP, until the signal ends it. */
export class Link {
  #client?: Client;

  constructor(
    private readonly server: ServerSettings,
    private readonly signal: AbortSignal,
    private readonly listener: LinkListener,
  ) {
    signal.addEventListener('abort', () => void this.#close());
  }

  /** Tells the listener how it went. */
  async open(): Promise<void> {
    try {
      await this.#connect();
      await this.#listTools();
    } catch (failure) {
      this.listener.failed(this.#explain(failure));
    }
  }

  async call(name: string, args: Record<string, unknown>, signal: AbortSignal, onprogress: (progress: Progress) => void) {
    // The SDK sends a cancellation whenever the signal is aborted, even after the answer.
    const pending = new AbortController();
    const cancel = () => pending.abort();
    signal.addEventListener('abort', cancel);
    const call = () => this.#client!.callTool({ name, arguments: args }, undefined, { signal: pending.signal, onprogress });
    try {
      return (await call().catch(async (failure: unknown) => {
        // A server that has forgotten the session has not run the call, so it is safe to make it again.
        if (!(failure instanceof StreamableHTTPError && failure.code === 404)) throw failure;
        await this.#connect();
        return call();
      })) as CallToolResult;
    } catch (failure) {
      const isLost = failure instanceof TypeError || failure instanceof StreamableHTTPError || failure instanceof UnauthorizedError;
      if (isLost) this.listener.failed(this.#explain(failure));
      throw isLost ? new Error(`The MCP server ${this.server.name} is not available.`) : failure;
    } finally {
      signal.removeEventListener('abort', cancel);
    }
  }

  async #connect(): Promise<void> {
    await this.#client?.close();
    this.signal.throwIfAborted();
    const { url, auth } = this.server;
    const signIn = auth === 'oauth' ? new SignIn(url) : undefined;
    const headers: Record<string, string> = auth === 'bearer' ? { Authorization: `Bearer ${secretsOf(url).bearer}` } : {};
    const transport = new StreamableHTTPClientTransport(new URL(url), { authProvider: signIn, requestInit: { headers } });

    // The default validator compiles schemas with `new Function`.
    const options = { jsonSchemaValidator: new CfWorkerJsonSchemaValidator() };
    const client = (this.#client = new Client({ name: 'liveserver-playground', version: '1' }, options));
    client.setNotificationHandler(ToolListChangedNotificationSchema, () => this.#listTools());
    try {
      await client.connect(transport, { timeout: setUpTimeoutMs });
    } catch (failure) {
      if (!(failure instanceof UnauthorizedError && signIn?.url)) throw failure;
      this.signal.throwIfAborted();
      this.listener.needsSignIn(signIn.url);
      await transport.finishAuth(await signIn.code(this.signal));
      await this.#connect();
    }
  }

  async #listTools(): Promise<void> {
    const tools: Tool[] = [];
    let more = this.#client!.getServerCapabilities()?.tools !== undefined;
    for (let cursor: string | undefined, pages = 0; more && pages < maxToolPages; pages++) {
      const page = await this.#client!.listTools({ cursor }, { timeout: setUpTimeoutMs });
      tools.push(...page.tools);
      more = Boolean((cursor = page.nextCursor));
    }
    // These need the protocol's tasks, and fail when they are called plainly.
    this.listener.tools(tools.filter(({ execution }) => execution?.taskSupport !== 'required'));
  }

  async #close(): Promise<void> {
    const transport = this.#client?.transport as StreamableHTTPClientTransport | undefined;
    // A courtesy to a server that may be gone.
    await transport?.terminateSession().catch(() => undefined);
    await this.#client?.close();
  }

  #explain(failure: unknown): string {
    if (failure instanceof UnauthorizedError || (failure instanceof StreamableHTTPError && [401, 403].includes(failure.code ?? 0))) {
      const advice = { none: 'Add it again with a token or OAuth.', bearer: 'Check the token.', oauth: 'Connect again to sign in.' };
      return `The server refused access. ${advice[this.server.auth]}`;
    }
    if (failure instanceof StreamableHTTPError && (failure.code ?? 0) >= 400) {
      return `The server answered with status ${failure.code}. Check that this is its streamable HTTP address, which often ends in /mcp.`;
    }
    // Browsers do not say why a request failed.
    return failure instanceof TypeError
      ? `The server cannot be reached. Check that it is running, and that its CORS settings allow ${location.origin}.`
      : (failure as Error).message.slice(0, 300);
  }
}
