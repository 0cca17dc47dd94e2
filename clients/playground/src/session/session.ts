import { Camera, LiveClient, Microphone, ScreenShare, Speaker, type Envelope, type Media, type ToolProgress } from '@liveserver/client';
import { ThreadBinding } from '../threads/binding';
import { socketUrl, type Agent } from './agents';
import { BrowserVoice } from './browser-voice';
import * as thread from './conversation';
import { TurnTimer } from './latency';
import { filePiece, isPicture, mediaPiece } from './files';
import { ask } from './questions';
import { getState, setState } from './store';
import { WireLog } from './wire';

const maxTimings = 50;
const wireRefreshMs = 200;

/** One agent's client and devices. It turns their events into the page's state. */
export class Session {
  readonly client: LiveClient;
  readonly speaker: Speaker;
  readonly sources: { microphone: Microphone; camera: Camera; screen: ScreenShare };
  readonly voice = new BrowserVoice(() => this.#showSpeaking());
  readonly #wire = new WireLog();
  readonly #timer = new TurnTimer((timing) =>
    setState(({ timings }) => ({ timings: [...timings.filter(({ turn }) => turn !== timing.turn).slice(1 - maxTimings), timing] })));

  #wireRefresh?: number;
  #stored: ThreadBinding;
  #hasConnected = false;
  #keepsDevices = false;
  microphoneLevel = 0;

  constructor(
    readonly agent: Agent,
    threadId?: string,
  ) {
    this.#stored = this.#bind(threadId);
    const options = { binary: true, credential: () => getState().key, thread: () => this.#stored.id() };
    const client = (this.client = new LiveClient(socketUrl(agent), options));
    this.speaker = new Speaker(client, { reportPosition: agent.speaks });
    this.sources = { microphone: new Microphone(client), camera: new Camera(client), screen: new ScreenShare(client) };
    this.#followConnection();
    this.#followDevices();
    this.#followReplies();
    this.#followTools();
  }

  async send(text: string, files: File[]): Promise<void> {
    const contents = await Promise.all(files.map(async (file) => [new Uint8Array(await file.arrayBuffer()), file.type] as const));
    contents.forEach(([bytes, mimeType]) => this.client.sendAttachment(bytes, mimeType));
    this.client.sendText(text);
    this.voice.cancel();
    this.#timer.typed(text || files.map(({ name }) => name).join(', '), performance.now());
    const attachments = files.map((file) => filePiece(file, file.name));
    this.#edit((messages) => thread.addTyped(messages, [...attachments, { type: 'text', text }]));
    setState({ replying: true });
  }

  notify(text: string): void {
    this.#edit((messages) => thread.addNotice(messages, text));
  }

  showProgress(progress: ToolProgress): void {
    this.#edit((messages) => thread.addToolProgress(messages, progress));
  }

  showToolMedia(id: string, media: Media): void {
    this.#edit((messages) => thread.addToolFile(messages, id, mediaPiece(media, 'File from a tool')));
  }

  /** Leaves the conversation, so that the next connection starts another. */
  forget({ keepDevices = false } = {}): void {
    this.#keepsDevices = keepDevices;
    this.client.close();
    this.speaker.flush();
    this.#keepsDevices = this.#hasConnected = false;
    this.#stored.release();
    this.#stored = this.#bind();
    this.#edit(() => []);
    setState({ threadId: undefined, openedThreadId: undefined });
  }

  /** Releases every device and the connection. The thread stays. */
  end(): void {
    Object.values(this.sources).forEach((source) => source.stop());
    this.speaker.stop();
    this.client.close();
  }

  dispose(): void {
    this.end();
    this.forget();
    clearTimeout(this.#wireRefresh);
  }

  #bind(threadId?: string): ThreadBinding {
    return new ThreadBinding(this.agent.name, (text) => this.notify(text), threadId);
  }

  #followConnection(): void {
    const { client } = this;
    client.on('sent', (envelope) => this.#log('sent', envelope));
    client.on('message', (envelope) => this.#log('received', envelope));
    client.on('reset', () => this.#abandonTurn());
    client.on('reconnected', (resumed) => resumed || this.#edit(markNewSession));
    client.on('state', (connection) => {
      const isRestart = connection === 'open' && getState().connection === 'connecting' && this.#hasConnected;
      if (isRestart && !getState().threadId) this.#edit(markNewSession);
      this.#hasConnected ||= connection === 'open';
      setState({ connection });
      if (connection === 'closed') {
        this.#abandonTurn();
        if (!this.#keepsDevices) this.end();
      }
    });
  }

  #followDevices(): void {
    for (const [name, source] of Object.entries(this.sources)) {
      source.on('change', () => setState(({ streams }) => ({ streams: { ...streams, [name]: source.stream } })));
    }
    this.sources.microphone.on('change', () => (this.microphoneLevel = 0));
    this.sources.microphone.on('level', (level) => this.#timer.hear((this.microphoneLevel = level), performance.now()));
    this.speaker.on('change', () => this.#showSpeaking());
  }

  #followReplies(): void {
    const { client } = this;
    client.on('transcript', (text, isFinal) => {
      this.#timer.transcribed(text, isFinal, performance.now());
      this.#edit((messages) => thread.addTranscript(messages, text, isFinal));
      if (isFinal && text !== '') setState({ replying: true });
    });
    client.on('text', (text, envelope) => {
      this.#reply({ type: 'text', text });
      if (!this.agent.speaks && getState().soundOn) this.voice.add(text);
      // An agent that sends the user's own turn back, as echo does, has no other way to end it.
      if (envelope.metadata.turn_complete === true) this.#finishReply();
    });
    client.on('reasoning', (text) => this.#reply({ type: 'reasoning', text }));
    client.on('audio', () => this.#timer.replied('audio', performance.now()));
    client.on('media', (media, envelope) => this.#show(media, envelope));
    client.on('usage', (usage) => this.#edit((messages) => thread.addUsage(messages, usage)));
    client.on('status', (text) => this.notify(text));
    client.on('error', () => setState({ replying: false }));
    client.on('generationComplete', () => this.#finishReply());
    client.on('turnComplete', () => this.#edit((messages) => thread.endReply(messages, 'complete')));

    // `message` comes before the speaker is flushed, so it can still tell whether anything was playing.
    client.on('message', ({ metadata }) => metadata.interrupted === true && this.#cutReply());
  }

  #followTools(): void {
    const { client } = this;
    client.on('toolCall', (call) => this.#edit((messages) => thread.addToolCall(messages, call)));
    client.on('toolResult', (result) => this.#edit((messages) => thread.addToolResult(messages, result)));
    client.on('toolProgress', (progress) => this.showProgress(progress));
    client.on('toolOutput', (output) => {
      if ('media' in output) this.showToolMedia(output.id, output.media);
      else this.#edit((messages) => thread.addToolText(messages, output.id, output.text));
    });
    client.on('approval', ask);
    client.on('hook', ask);
  }

  #reply(piece: thread.Piece): void {
    this.#timer.replied('token', performance.now());
    this.#edit((messages) => thread.addToReply(messages, piece));
  }

  #show(media: Media, envelope: Envelope): void {
    if ('bytes' in media && envelope.substream_name === 'realtime' && isPicture(media.mimeType)) {
      showAgentFrame(URL.createObjectURL(new Blob([media.bytes], { type: media.mimeType })));
    } else {
      this.#reply(mediaPiece(media, `File from ${this.agent.name}`));
    }
  }

  #finishReply(): void {
    this.voice.finish();
    this.#timer.endTurn();
    this.#edit((messages) => thread.endReply(messages, 'complete'));
    setState({ replying: false });
  }

  #cutReply(): void {
    const playing = this.speaker.playing || this.voice.speaking;
    this.voice.cancel();
    this.#timer.interrupted();
    this.#edit((messages) => (playing ? thread.cutPlayingReply(messages) : thread.endReply(messages, 'interrupted')));
    setState(({ messages }) => ({ replying: messages.at(-1)?.role === 'user' && messages.at(-1)?.state === 'complete' }));
  }

  #abandonTurn(): void {
    this.voice.cancel();
    this.#timer.endTurn();
    this.#edit(thread.endAll);
    showAgentFrame(undefined);
    setState({ replying: false });
  }

  #showSpeaking(): void {
    // Echo cancellation does not cover the browser's own voice, so the agent would hear it and answer itself.
    this.sources.microphone.muted = this.voice.speaking;
    setState({ speaking: this.speaker.playing || this.voice.speaking });
  }

  #edit(edit: (messages: thread.Message[]) => thread.Message[]): void {
    const before = getState().messages;
    const messages = edit(before);
    if (messages[0]?.id !== before[0]?.id) {
      const kept = new Set(thread.urlsIn(messages));
      thread.urlsIn(before).forEach((url) => kept.has(url) || URL.revokeObjectURL(url));
    }
    setState({ messages });
  }

  #log(direction: 'sent' | 'received', envelope: Partial<Envelope>): void {
    this.#wire.add(direction, envelope, performance.now());
    this.#wireRefresh ??= setTimeout(() => {
      this.#wireRefresh = undefined;
      setState({ wire: this.#wire.entries });
    }, wireRefreshMs);
  }
}

function showAgentFrame(url: string | undefined): void {
  URL.revokeObjectURL(getState().agentFrame ?? '');
  setState({ agentFrame: url });
}

// What was typed while the socket was down goes to the new session, so the notice belongs before it.
function markNewSession(messages: thread.Message[]): thread.Message[] {
  const end = messages.findLastIndex(({ role }) => role !== 'user') + 1;
  const notice = `New session. The agent ${getState().threadId ? 'carries on from what was stored' : 'does not remember what is above'}.`;
  return end === 0 ? messages : [...thread.addNotice(messages.slice(0, end), notice), ...messages.slice(end)];
}
