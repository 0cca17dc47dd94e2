import type { LiveClient } from './client.js';
import { Emitter } from './emitter.js';
import { levelOf, type AudioChunk } from './pcm.js';

export interface SpeakerOptions {
  /** Audio at this rate is joined sample for sample; the browser resamples any other. The default is 24000, as agents speak. */
  sampleRate?: number;
  /** How long the first chunk waits, so that a late second one leaves no gap. The default is 50 ms. */
  leadMs?: number;
  /** Tells the server how much of a reply has been heard, so that an interruption cuts its history in the right place. */
  reportPosition?: boolean;
}

// Far more than a reply. Only a server that does not pace its audio gets ahead at all.
const maxQueuedSeconds = 600;
const reportEverySeconds = 0.5;

/** Plays the agent's audio without gaps, and falls silent at once on an interruption, a reset or a lost session. */
export class Speaker extends Emitter<{ change: [] }> {
  readonly #queued = new Set<AudioBufferSourceNode>();
  #output?: { context: AudioContext; analyser: AnalyserNode };
  #nextFrame = 0;
  #reply = { seconds: 0, reportedAt: 0 };

  constructor(
    private readonly client: LiveClient,
    private readonly options: SpeakerOptions = {},
  ) {
    super();
    client.on('audio', (chunk) => this.#play(chunk));
    client.on('generationComplete', () => this.#endReply());
    client.on('interrupted', () => this.#dropReply());
    client.on('reset', () => this.#dropReply());
    client.on('state', (state, cause) => state === 'closed' && (cause ? this.#dropReply() : this.#endReply()));
  }

  /** Whether audio is playing or about to. `change` fires when this changes. */
  get playing(): boolean {
    return this.#queued.size > 0;
  }

  /** The loudness of what is playing now, from 0 to 1. */
  get level(): number {
    if (!this.#output || !this.playing) return 0;
    const samples = new Float32Array(this.#output.analyser.fftSize);
    this.#output.analyser.getFloatTimeDomainData(samples);
    return levelOf(samples);
  }

  /** Call it from a click or a key press, since browsers allow no sound before one. Until then, audio is dropped. */
  async start(): Promise<void> {
    if (!this.#output) {
      const context = new AudioContext({ sampleRate: this.options.sampleRate ?? 24_000 });
      const analyser = new AnalyserNode(context, { fftSize: 1024 });
      analyser.connect(context.destination);
      this.#output = { context, analyser };
      this.#nextFrame = 0;
    }
    const { context } = this.#output;
    await context.resume().catch((failure: unknown) => {
      // Being stopped meanwhile is no failure.
      if (this.#output?.context === context) throw failure;
    });
  }

  /** Releases the device, and drops audio until the next `start`. */
  stop(): void {
    this.flush();
    void this.#output?.context.close();
    this.#output = undefined;
  }

  /** Drops what is playing and what is queued. */
  flush(): void {
    this.#nextFrame = 0;
    for (const source of this.#queued) {
      source.stop();
      this.#release(source);
    }
  }

  #endReply(): void {
    this.#reply = { seconds: 0, reportedAt: 0 };
  }

  #dropReply(): void {
    this.#endReply();
    this.flush();
  }

  #play({ samples, sampleRate }: AudioChunk): void {
    // Audio that is dropped counts too, since the position is one in the whole reply.
    this.#reply.seconds += samples.length / sampleRate;
    if (!this.#output || samples.length === 0) return;
    const { context, analyser } = this.#output;

    // Counted in whole frames, because a chunk that starts between two samples makes a tick.
    const now = Math.ceil(context.currentTime * context.sampleRate);
    const lead = Math.round(((this.options.leadMs ?? 50) / 1000) * context.sampleRate);
    const start = this.#nextFrame > now ? this.#nextFrame : now + lead;
    if (start - now > maxQueuedSeconds * context.sampleRate) return;
    this.#nextFrame = start + (samples.length * context.sampleRate) / sampleRate;

    const buffer = new AudioBuffer({ length: samples.length, sampleRate });
    buffer.copyToChannel(samples, 0);
    const source = new AudioBufferSourceNode(context, { buffer });
    source.onended = () => this.#release(source);
    source.connect(analyser);
    source.start(start / context.sampleRate);
    if (this.#queued.add(source).size === 1) this.emit('change');
    if (this.options.reportPosition) this.#report(context);
  }

  // Only while audio arrives: a report after the reply's end could be taken for one of the next reply.
  #report(context: AudioContext): void {
    const reply = this.#reply;
    if (context.state === 'running' && reply.seconds - reply.reportedAt >= reportEverySeconds) {
      reply.reportedAt = reply.seconds;
      // Safari does not know its output latency, which reaches 300 ms with Bluetooth.
      const unheard = this.#nextFrame / context.sampleRate - context.currentTime + (context.outputLatency || 0);
      this.client.reportPlayback(Math.max(0, reply.seconds - unheard) * 1000);
    }
  }

  #release(source: AudioBufferSourceNode): void {
    source.disconnect();
    if (this.#queued.delete(source) && !this.playing) this.emit('change');
  }
}
