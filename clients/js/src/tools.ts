import { isObject, type Envelope, type FunctionCall, type JsonObject, type OutgoingEnvelope } from './envelope.js';
import { LiveError } from './errors.js';

/** A function that runs in the client. The agent must allow `tools` in its config. */
export interface ClientTool {
  name: string;
  description?: string;
  /** A JSON Schema of the arguments. A model may not keep to it. */
  parameters?: JsonObject;
  /** What it returns is the result, and what it throws an error result. Without it, answer `toolCall` with `sendToolResult`. */
  run?: (args: JsonObject, context: { id: string; signal: AbortSignal }) => unknown;
}

export interface Config extends JsonObject {
  tools?: ClientTool[];
}

interface Request {
  id: string;
  /** The call that waits for the answer. */
  callId: string;
  name: string;
  args: JsonObject;
  /** Aborted once no answer is wanted, because the call or the session is over. Answering then does nothing. */
  signal: AbortSignal;
}

/** A tool that may not run until the user says so. Only the first answer counts. */
export interface ApprovalRequest extends Request {
  approve(): void;
  /** The model is told the reason. */
  deny(reason?: string): void;
}

/** A running tool's question. A value that does not fit the schema gets `invalid_answer`, and may be given again. */
export interface HookRequest extends Request {
  schema: JsonObject;
  answer(value: unknown): void;
}

export interface RequestEvents {
  approval: [request: ApprovalRequest];
  hook: [request: HookRequest];
}

export type RequestEvent = ['approval', ApprovalRequest] | ['hook', HookRequest];

/** A result is always an object, so any other value is wrapped. */
export function resultMessage({ id, name }: FunctionCall, result: unknown): OutgoingEnvelope {
  // A date is an object here and a string on the wire.
  const json: unknown = JSON.parse(JSON.stringify(result) ?? 'null');
  return { part: { function_response: { id, name, response: isObject(json) ? json : { result: json } } }, role: 'user' };
}

/**
 * Everything that the agent waits for from this client: tools, approvals and hooks. Models reuse call ids, so an answer is
 * tied to its request and never reaches a later call or session.
 */
export class OpenRequests {
  readonly #open = new Map<string, AbortController>();
  readonly #signals = new WeakMap<FunctionCall, AbortSignal>();

  constructor(private readonly send: (envelope: OutgoingEnvelope) => void) {}

  /** Runs the tool and sends its one result, unless the call has ended meanwhile. */
  async run(call: FunctionCall, tools: ClientTool[] = []): Promise<void> {
    const tool = tools.find(({ name }) => name === call.name);
    if (!tool) return;
    const id = call.id ?? '';
    const { signal } = this.#begin(id || call.name);
    this.#signals.set(call, signal);
    if (!tool.run) return;
    try {
      const result: unknown = await tool.run(call.args ?? {}, { id, signal });
      if (!signal.aborted) this.send(resultMessage(call, result));
    } catch (failure) {
      const error = (failure instanceof Error ? failure.message : String(failure)).slice(0, 10_000);
      if (!signal.aborted) this.send(resultMessage(call, { error }));
    }
  }

  hasEnded(call: FunctionCall): boolean {
    return this.#signals.get(call)?.aborted === true;
  }

  /** The request that the message holds, if any. */
  read({ metadata: { approval_request: approval, hook_request: hook } }: Envelope): RequestEvent | undefined {
    const details = approval ?? hook;
    if (!isObject(details)) return undefined;

    // The id of a hook, or of a nested agent's request, is a path that starts with the call's.
    const id = String(details.id);
    const callId = id.replace(/\/.*/s, '');
    const controller = this.#begin(callId);
    const request = { id, callId, name: String(details.name), args: isObject(details.args) ? details.args : {}, signal: controller.signal };
    const answer = (metadata: JsonObject) => {
      if (!controller.signal.aborted) this.send({ mimetype: 'application/x-state', role: 'user', metadata });
    };
    if (details === hook) {
      const schema = isObject(details.schema) ? details.schema : {};
      return ['hook', { ...request, schema, answer: (value) => answer({ hook: { id, value } }) }];
    }

    const decide = (granted: boolean, reason?: string) => {
      answer({ approval: { id, granted, reason } });
      controller.abort();
    };
    return ['approval', { ...request, approve: () => decide(true), deny: (reason) => decide(false, reason) }];
  }

  /** Ends what is open for one call, or for all. */
  end(callId?: string): void {
    for (const id of callId === undefined ? [...this.#open.keys()] : [callId]) {
      this.#open.get(id)?.abort(new LiveError('call_ended', 'The agent no longer waits for this call.'));
      this.#open.delete(id);
    }
  }

  // A call waits for one thing at a time, so whatever it asked before is settled.
  #begin(callId: string): AbortController {
    this.end(callId);
    const controller = new AbortController();
    this.#open.set(callId, controller);
    return controller;
  }
}
