// What the user can ask for. Each failure becomes a problem with a way forward.
import { LiveError, type Config } from '@liveserver/client';
import { offeredTools } from '../mcp/tools';
import { takesTools } from './agents';
import { askForKey } from './api';
import { Session } from './session';
import { blankSession, getState, openPanel, setState, type Problem, type Source, type State } from './store';

const current = () => getState().session;

export function report(failure: unknown, ...actions: NonNullable<Problem['actions']>): void {
  // The user ended the session while something was pending.
  if (failure instanceof LiveError && failure.code === 'closed') return;
  setState({ problem: { message: failure instanceof Error ? failure.message : String(failure), actions } });
}

/** Starts a new conversation with the agent, or carries a stored one on. */
export function selectAgent(name: string, stored: Partial<State> = {}): void {
  const agent = getState().agents.find((candidate) => candidate.name === name);
  if (!agent) return;
  current()?.dispose();

  const session = new Session(agent, stored.threadId);
  session.client.on('error', (error) => report(error, ...waysPast(error)));
  session.client.on('state', (state, cause) => {
    if (cause?.code === 'unauthorized' && state === 'closed') askForKey();
    else if (cause && state === 'closed') report(cause, ...waysPast(cause));
  });
  for (const source of ['microphone', 'camera'] as const) {
    session.sources[source].on('ended', () => report(`The ${source} was disconnected.`, ...waysToRestart(source)));
  }
  setState({ ...blankSession, ...stored, session });
}

function waysPast({ code, fatal }: LiveError): NonNullable<Problem['actions']> {
  if (code === 'thread_gone') return [{ label: 'Start over', run: reset }];
  if (fatal) return [{ label: 'Reconnect', run: connect }, { label: 'Start over', run: reset }];
  if (code === 'invalid_answer') return [];
  if (code === 'invalid_config') return [{ label: 'Open the settings', run: () => openPanel('settings') }];
  const asked = getState().messages.findLast(({ role }) => role === 'user')?.pieces.findLast((piece) => piece.type === 'text');
  const again = /^(model_failed|provider_)/.test(code) && asked && 'text' in asked && asked.text;
  return [...(again ? [{ label: 'Ask again', run: () => send(again) }] : []), { label: 'Start over', run: reset }];
}

/** Called on the user's first action and not before, since a session with a provider costs money. */
export async function connect(retry: () => unknown = connect): Promise<boolean> {
  const session = current();
  try {
    startSpeaker();
    await session?.client.connect(withTools(getState().config));
    return session === current();
  } catch (failure) {
    const isGone = failure instanceof LiveError && failure.code === 'thread_gone';
    report(failure, isGone ? { label: 'Start over', run: () => reset().then(retry) } : { label: 'Try again', run: retry });
    return false;
  }
}

function startSpeaker(): void {
  if (getState().soundOn) current()?.speaker.start().catch(report);
}

export function end(): void {
  current()?.end();
}

export async function startSource(source: Source): Promise<void> {
  setState({ problem: undefined });
  const session = current();
  const retry = () => startSource(source);
  try {
    // The socket opens first so that no word is lost, but a screen can only be asked for straight after the click.
    if (source !== 'screen' && !(await connect(retry))) return;
    await session?.sources[source].start({ deviceId: getState().deviceIds[source] });
    if (source === 'screen' && session?.sources.screen.stream) await connect(retry);
  } catch (failure) {
    const { code } = failure as LiveError;
    // So that trying again takes the system's choice.
    if (code === 'no_device') setState(({ deviceIds }) => ({ deviceIds: { ...deviceIds, [source]: undefined } }));
    report(failure, ...waysToRestart(source, code));
  }
}

function waysToRestart(source: Source, code?: string): NonNullable<Problem['actions']> {
  const offersChoice = source !== 'screen' && code !== 'permission_denied' && code !== 'unsupported';
  return [
    ...(code === 'unsupported' ? [] : [{ label: 'Try again', run: () => startSource(source) }]),
    ...(offersChoice ? [{ label: 'Choose a device', run: () => openPanel('settings') }] : []),
    ...(source === 'microphone' ? [{ label: 'Type instead', run: () => document.getElementById('message')?.focus() }] : []),
  ];
}

export async function toggleSource(source: Source): Promise<void> {
  if (getState().streams[source]) current()?.sources[source].stop();
  else await startSource(source);
}

export async function chooseDevice(source: Source, deviceId: string): Promise<void> {
  setState(({ deviceIds }) => ({ deviceIds: { ...deviceIds, [source]: deviceId } }));
  if (getState().streams[source]) await startSource(source);
}

export function toggleSound(): void {
  setState(({ soundOn }) => ({ soundOn: !soundOn }));
  current()?.speaker.stop();
  current()?.voice.cancel();
  startSpeaker();
}

export async function send(text: string, files: File[] = []): Promise<void> {
  setState({ problem: undefined });
  const retry = () => send(text, files);
  // While reconnecting, the client keeps the message.
  if (getState().connection === 'reconnecting' || (await connect(retry))) {
    await current()?.send(text, files).catch((failure) => report(failure, { label: 'Try again', run: retry }));
  }
}

/** Starts a new conversation, and keeps the agent, its config and the devices. A reset on the wire would keep the thread too. */
export async function reset(): Promise<void> {
  const wasConnected = getState().connection !== 'closed';
  setState({ problem: undefined });
  current()?.forget({ keepDevices: true });
  if (wasConnected) await connect();
}

/** Rejects with the agent's reason if it refuses the config. */
export async function configure(config: Config): Promise<void> {
  const session = current();
  await Promise.all([session?.client.configure(withTools(config)), session?.client.connect()]);
  session?.notify(`Config applied. ${memoryNote()}`);
  setState({ config });
}

const memoryNote = () => (getState().threadId ? 'The conversation goes on.' : 'The agent starts afresh.');

function withTools(config: Config): Config {
  const tools = takesTools(current()?.agent) ? offeredTools(getState()) : [];
  return tools.length > 0 ? { ...config, tools } : config;
}

/** Tells an agent that is running about a change in the user's MCP tools. Any other hears of them when it starts. */
export async function offerTools(): Promise<void> {
  const session = current();
  if (!session || !takesTools(session.agent) || session.client.state === 'closed') return;
  try {
    await session.client.configure(withTools(getState().config));
    session.notify(`The tools changed. ${memoryNote()}`);
  } catch (failure) {
    report(failure, { label: 'Show the tools', run: () => openPanel('tools') });
  }
}
