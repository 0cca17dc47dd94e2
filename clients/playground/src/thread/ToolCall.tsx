import type { ToolCallMessagePartProps } from '@assistant-ui/react';
import { Ban, Check, CircleAlert, Hand, LoaderCircle, Minus } from 'lucide-react';
import { isRunning, type ToolPiece } from '../session/conversation';
import { useStore } from '../session/store';

const icons = { waiting: Hand, running: LoaderCircle, done: Check, denied: Ban, failed: CircleAlert, unanswered: Minus };

function outcomeOf(call: ToolPiece, waits: boolean): keyof typeof icons {
  if (isRunning(call)) return waits ? 'waiting' : 'running';
  if (call.abandoned) return 'unanswered';
  return call.result?.denied === true ? 'denied' : call.result?.error === undefined ? 'done' : 'failed';
}

export function ToolCall({ artifact }: ToolCallMessagePartProps) {
  const call = artifact as ToolPiece;
  const { id, name, args, progress, output, result } = call;
  const outcome = outcomeOf(call, useStore((state) => state.questions.some(({ callId }) => callId === id)));
  const Icon = icons[outcome];
  return (
    <>
      <details className="step" data-outcome={outcome}>
        <summary>
          <Icon role="img" aria-label={outcome} />
          <code><b>{name}</b>({Object.values(args).map((value) => JSON.stringify(value)).join(', ')})</code>
        </summary>
        <dl>
          <dt>Arguments</dt>
          <dd><pre>{JSON.stringify(args, null, 2)}</pre></dd>
          <dt>Result</dt>
          <dd><pre>{JSON.stringify(result, null, 2) ?? 'None yet'}</pre></dd>
        </dl>
      </details>
      {outcome === 'running' && progress !== undefined && <Progress name={name} value={progress} />}
      {output && <p className="plain tool-output">{output}</p>}
    </>
  );
}

/** A tool may report anything. MCP's form and "3 of 5" get a bar, and the rest is shown as it is. */
function Progress({ name, value }: { name: string; value: unknown }) {
  const counted = typeof value === 'string' && /^([\d.]+) of ([\d.]+)$/.exec(value);
  const report: unknown = counted ? { progress: Number(counted[1]), total: Number(counted[2]) } : value;
  const { progress, total, message } = Object(report) as Record<string, unknown>;
  const hasBar = typeof progress === 'number' && typeof total === 'number';
  const text = message ?? (hasBar ? `${progress} of ${total}` : (progress ?? value));
  return (
    <p className="progress">
      {hasBar && <progress value={progress} max={total} aria-label={`Progress of ${name}`} />}
      <span>{typeof text === 'string' ? text : JSON.stringify(text)}</span>
    </p>
  );
}
