import type { Config, ConnectionState } from '@liveserver/client';
import { create } from 'zustand';
import type { McpServer } from '../mcp/servers';
import type { ThreadList } from '../threads/list';
import type { Agent } from './agents';
import type { Message } from './conversation';
import type { TurnTiming } from './latency';
import type { Question } from './questions';
import type { Session } from './session';
import type { WireEntry } from './wire';

export type Source = 'microphone' | 'camera' | 'screen';
export type Panel = 'latency' | 'wire' | 'tools' | 'settings';

/** Something that went wrong, and the way forward. */
export interface Problem {
  message: string;
  actions?: { label: string; run: () => unknown }[];
}

export interface State {
  key?: string;
  /** Why the page is asking for a key. */
  keyPrompt?: 'needed' | 'refused';
  agents: Agent[];
  session?: Session;
  connection: ConnectionState;
  /** What the user has set in the form. */
  config: Config;
  messages: Message[];
  questions: Question[];
  mcpServers: McpServer[];
  timings: TurnTiming[];
  wire: WireEntry[];
  problem?: Problem;

  /** Whether the user's turn has ended and its reply has not. */
  replying: boolean;
  speaking: boolean;
  soundOn: boolean;
  streams: Partial<Record<Source, MediaStream>>;
  deviceIds: Partial<Record<Source, string>>;
  /** The address of the latest live frame from the agent. */
  agentFrame?: string;

  /** Where the conversation is stored. */
  threadId?: string;
  /** The same, but only for one that was picked from the list. */
  openedThreadId?: string;
  threads?: ThreadList;
  threadsProblem?: string;
  threadsOpen: boolean;

  panel: Panel;
  inspectorOpen: boolean;
}

/** What belongs to one agent's session, and is cleared when another is picked. */
export const blankSession = {
  connection: 'closed',
  config: {},
  messages: [],
  questions: [],
  timings: [],
  wire: [],
  problem: undefined,
  replying: false,
  speaking: false,
  streams: {},
  agentFrame: undefined,
  threadId: undefined,
  openedThreadId: undefined,
} satisfies Partial<State>;

/** Whether the inspector fits beside the thread. */
export const isWide = () => matchMedia('(min-width: 1180px)').matches;

export const useStore = create<State>(() => ({
  ...blankSession,
  agents: [],
  mcpServers: [],
  soundOn: true,
  deviceIds: {},
  threadsOpen: false,
  panel: 'latency',
  inspectorOpen: isWide(),
}));

export const { getState, setState } = useStore;

export const openPanel = (panel: Panel) => setState({ panel, inspectorOpen: true });
