import { json, request } from './api';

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

export const fetchAgents = () => json<{ default: string; agents: Agent[] }>(request('GET', '/agents'));

export const takesTools = (agent?: Agent) => agent?.config_schema?.properties?.tools !== undefined;

export const socketUrl = (agent: Agent) => `/agents/${encodeURIComponent(agent.name)}`;
