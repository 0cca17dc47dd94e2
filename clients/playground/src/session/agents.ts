/** The part of JSON Schema that the forms read. */
export interface Schema {
  type?: string | string[];
  title?: string;
  description?: string;
  default?: unknown;
  enum?: unknown[];
  minimum?: number;
  maximum?: number;
  maxLength?: number;
  properties?: Record<string, Schema>;
  required?: string[];
}

export interface Agent {
  name: string;
  description: string;
  model: string;
  speaks: boolean;
  suggestions: string[];
  tools: { name: string; description: string }[];
  config_schema: Schema | null;
}

export async function fetchAgents(): Promise<{ default: string; agents: Agent[] }> {
  const response = await fetch('/agents', { signal: AbortSignal.timeout(10_000) });
  if (!response.ok) throw new Error(await response.text());
  return (await response.json()) as { default: string; agents: Agent[] };
}

export const takesTools = (agent?: Agent) => agent?.config_schema?.properties?.tools !== undefined;

export const socketUrl = (agent: Agent) => new URL(`/agents/${encodeURIComponent(agent.name)}`, location.href);
