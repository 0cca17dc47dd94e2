import { ArrowDown, ArrowUp } from 'lucide-react';
import { memo, useState } from 'react';
import { useStore } from '../session/store';
import type { WireEntry } from '../session/wire';

export function Wire() {
  const entries = useStore((state) => state.wire);
  const [filter, setFilter] = useState('');
  const shown = entries.filter(({ kind, json }) => `${kind} ${json}`.toLowerCase().includes(filter.toLowerCase()));
  return (
    <>
      <input type="search" aria-label="Filter messages" placeholder="Filter" value={filter} onChange={(e) => setFilter(e.target.value)} />
      {shown.length === 0 && <p className="empty">{filter ? 'No message matches.' : 'Messages will appear here, newest first.'}</p>}
      <ol className="wire">
        {shown.toReversed().map((entry) => <Row key={entry.id} entry={entry} />)}
      </ol>
    </>
  );
}

const Row = memo(function Row({ entry: { direction, at, kind, summary, json, run } }: { entry: WireEntry }) {
  const Icon = direction === 'sent' ? ArrowUp : ArrowDown;
  return (
    <li data-direction={direction} data-kind={kind}>
      <details>
        <summary>
          <Icon role="img" aria-label={direction} />
          <b>{kind}</b>
          <span>
            {run ? `${run.count} × ${summary.replace(/^(audio|image)\//, '')}` : summary}
            {run && run.bytes > 0 && `, ${Math.ceil(run.bytes / 1000)} kB`}
          </span>
          <small>{at.toFixed(2)}</small>
        </summary>
        <pre>{json}</pre>
      </details>
    </li>
  );
});
