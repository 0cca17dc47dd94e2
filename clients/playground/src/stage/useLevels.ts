import { useEffect, type RefObject } from 'react';
import { useStore } from '../session/store';

// From -54 dB to -6 dB, as loudness is heard.
const toMeter = (level: number) => Math.min(1, Math.max(0, (20 * Math.log10(level) + 54) / 48));

/** Keeps the CSS variables `--you` and `--agent` at each side's loudness, without rendering on every frame. */
export function useLevels(target: RefObject<HTMLElement | null>): void {
  const session = useStore((state) => (state.streams.microphone || state.speaking ? state.session : undefined));
  useEffect(() => {
    const style = target.current?.style;
    if (!session || !style) return;

    const shown = { '--you': 0, '--agent': 0 };
    const show = (name: keyof typeof shown, level: number) => {
      // Quick to rise and slow to fall, like a needle.
      const value = toMeter(level);
      shown[name] += (value - shown[name]) * (value > shown[name] ? 0.5 : 0.15);
      style.setProperty(name, shown[name].toFixed(2));
    };
    let frame = requestAnimationFrame(function draw() {
      show('--you', session.microphoneLevel);
      show('--agent', session.speaker.level);
      frame = requestAnimationFrame(draw);
    });
    return () => {
      cancelAnimationFrame(frame);
      Object.keys(shown).forEach((name) => style.removeProperty(name));
    };
  }, [session, target]);
}
