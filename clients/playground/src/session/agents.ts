import type { JsonObject } from '@liveserver/client';

/** The part of JSON Schema that the config form reads. */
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

export type Config = JsonObject;

export async function fetchAgents(): Promise<{ default: string; agents: Agent[] }> {
  const response = await fetch('/agents', { signal: AbortSignal.timeout(10_000) });
  if (!response.ok) throw new Error(await response.text());
  return (await response.json()) as { default: string; agents: Agent[] };
}

export const socketUrl = (agent: Agent) => new URL(`/agents/${encodeURIComponent(agent.name)}`, location.href);
