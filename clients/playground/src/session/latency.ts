export const milestones = ['transcript', 'token', 'audio'] as const;
export type Milestone = (typeof milestones)[number];

/** Milliseconds from the end of the user's turn to each thing that arrived. */
export interface TurnTiming extends Partial<Record<Milestone, number>> {
  turn: number;
  label: string;
  spoken: boolean;
}

// Ten seconds of 20 ms chunks.
const rememberedLevels = 500;
const silence = 0.01;

/** Times each turn as the browser sees it, so the figures include the network. */
export class TurnTimer {
  #levels: { at: number; level: number }[] = [];
  #current?: { startedAt: number; timing: TurnTiming };
  #hearing = false;
  #turns = 0;

  constructor(private readonly report: (timing: TurnTiming) => void) {}

  hear(level: number, now: number): void {
    this.#levels.push({ at: now, level });
    if (this.#levels.length > rememberedLevels) this.#levels.shift();
  }

  typed(label: string, now: number): void {
    this.#begin(now, label, false);
  }

  transcribed(label: string, isFinal: boolean, now: number): void {
    const waitsForWords = this.#current?.timing.spoken && this.#current.timing.transcript === undefined;
    this.#hearing = !isFinal && !waitsForWords;
    if (!isFinal || label === '') return;
    if (!waitsForWords) this.#beginAtEndOfSpeech();
    this.#record('transcript', now, { label });
  }

  replied(milestone: 'token' | 'audio', now: number): void {
    // A live model may answer before its transcript is final.
    if (this.#hearing && !this.#current) this.#beginAtEndOfSpeech();
    this.#record(milestone, now);
  }

  /** After this, a reply that nobody asked for, such as a timer's, is not timed. */
  endTurn(): void {
    this.#current = undefined;
  }

  /** Interrupting by typing starts the new turn before the old reply's end arrives. */
  interrupted(): void {
    const timing = this.#current?.timing;
    if (timing?.token !== undefined || timing?.audio !== undefined) this.endTurn();
  }

  // Speech ended with the last chunk within 20 dB of its peak, which needs no knowledge of the microphone's gain.
  #beginAtEndOfSpeech(): void {
    const threshold = Math.max(silence, ...this.#levels.map(({ level }) => level / 10));
    const end = this.#levels.findLast(({ level }) => level >= threshold);
    this.endTurn();
    if (end) this.#begin(end.at, '…', true);
  }

  #begin(startedAt: number, label: string, spoken: boolean): void {
    this.#levels = [];
    this.#hearing = false;
    this.#current = { startedAt, timing: { turn: ++this.#turns, label, spoken } };
  }

  #record(milestone: Milestone, now: number, changes: Partial<TurnTiming> = {}): void {
    const current = this.#current;
    if (current && current.timing[milestone] === undefined) {
      current.timing = { ...current.timing, ...changes, [milestone]: Math.round(now - current.startedAt) };
      this.report(current.timing);
    }
  }
}
