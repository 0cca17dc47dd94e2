/** Reads a streamed reply aloud with the browser's own voice, a sentence at a time. */
export class BrowserVoice {
  readonly #queued = new Set<SpeechSynthesisUtterance>();
  #unread = '';
  speaking = false;

  constructor(private readonly onChange: () => void) {}

  add(text: string): void {
    // The space matters: "1.05" is not the end of a sentence.
    const sentences = (this.#unread + text).split(/(?<=[.!?…])\s+|(?<=[。！？])|\n+/);
    this.#unread = sentences.pop() ?? '';
    sentences.forEach((sentence) => this.#say(sentence));
  }

  finish(): void {
    this.add('\n');
  }

  cancel(): void {
    this.#unread = '';
    if (this.#queued.size > 0) speechSynthesis.cancel();
    this.#queued.clear();
    this.#setSpeaking(false);
  }

  #say(markdown: string): void {
    const words = markdown.replace(/!?\[([^[\]]*)\]\([^()]*\)/g, '$1').replace(/[*_`#>|~]/g, '').trim();
    if (!/[\p{L}\p{N}]/u.test(words) || !('speechSynthesis' in window)) return;

    const utterance = new SpeechSynthesisUtterance(words);
    utterance.onstart = () => this.#setSpeaking(this.#queued.size > 0);
    utterance.onend = utterance.onerror = () => {
      this.#queued.delete(utterance);
      if (this.#queued.size === 0) this.#setSpeaking(false);
    };
    this.#queued.add(utterance);
    speechSynthesis.speak(utterance);
  }

  #setSpeaking(speaking: boolean): void {
    this.speaking = speaking;
    this.onChange();
  }
}
