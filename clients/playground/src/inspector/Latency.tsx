import { AudioLines, Keyboard } from 'lucide-react';
import { milestones, type TurnTiming } from '../session/latency';
import { useStore } from '../session/store';

const names = { transcript: 'Transcript', token: 'First token', audio: 'First audio' };

/** How long the user waited: for sound if the agent made any, and otherwise for text. */
const waitOf = ({ audio, token }: TurnTiming) => audio ?? token;

function median(values: number[]): number | undefined {
  const sorted = values.toSorted((a, b) => a - b);
  const [low, high] = [sorted[(sorted.length - 1) >> 1], sorted[sorted.length >> 1]];
  return low === undefined || high === undefined ? undefined : Math.round((low + high) / 2);
}

export function Latency() {
  const timings = useStore((state) => state.timings);
  const longest = Math.max(1, ...timings.flatMap((timing) => milestones.map((name) => timing[name] ?? 0)));
  const medianOf = (spoken: boolean) => median(timings.flatMap((timing) => (timing.spoken === spoken ? (waitOf(timing) ?? []) : [])));
  return (
    <>
      <dl className="figures">
        <Figure label="Median, spoken" value={medianOf(true)} />
        <Figure label="Median, typed" value={medianOf(false)} />
      </dl>
      <p className="hint">From the end of your speech, or from Send, until the reply reaches this page.</p>
      <ul className="legend">
        {milestones.map((name) => <li key={name} data-milestone={name}>{names[name]}</li>)}
      </ul>
      {timings.length === 0 && <p className="empty">Each turn will be timed here.</p>}
      <ol className="turns">
        {timings.toReversed().map((timing) => <Turn key={timing.turn} timing={timing} scale={longest} />)}
      </ol>
    </>
  );
}

function Figure({ label, value }: { label: string; value?: number }) {
  return (
    <div>
      <dt>{label}</dt>
      <dd>{value} <small>{value === undefined ? 'None yet' : 'ms'}</small></dd>
    </div>
  );
}

function Turn({ timing, scale }: { timing: TurnTiming; scale: number }) {
  const reached = milestones.flatMap((name) => (timing[name] === undefined ? [] : { name, ms: timing[name] })).sort((a, b) => a.ms - b.ms);
  const Icon = timing.spoken ? AudioLines : Keyboard;
  return (
    <li>
      <p>
        <Icon role="img" aria-label={timing.spoken ? 'Spoken' : 'Typed'} />
        <span>{timing.label}</span>
        <b>{waitOf(timing) ?? '–'} ms</b>
      </p>
      <div className="bar" aria-hidden="true">
        {reached.map(({ name, ms }, index) => (
          <i key={name} data-milestone={name} style={{ width: `${(100 * (ms - (reached[index - 1]?.ms ?? 0))) / scale}%` }} />
        ))}
      </div>
      <ul className="legend">
        {reached.map(({ name, ms }) => (
          <li key={name} data-milestone={name} title={names[name]}><span className="hidden">{names[name]} </span>{ms} ms</li>
        ))}
      </ul>
    </li>
  );
}
