import { useState, type SubmitEvent } from 'react';
import { readFields, SchemaFields } from '../SchemaFields';
import { configure } from '../session/actions';
import type { Schema } from '../session/agents';
import { useStore } from '../session/store';

/** A form made from the agent's JSON Schema. An empty field leaves the agent's default. */
export function ConfigForm({ schema }: { schema: Schema | null }) {
  const config = useStore((state) => state.config);
  const [outcome, setOutcome] = useState<{ message: string; failed?: boolean }>();
  // Tools have a panel of their own.
  const fields = Object.entries(schema?.properties ?? {}).filter(([name]) => name !== 'tools');

  async function apply(event: SubmitEvent<HTMLFormElement>) {
    event.preventDefault();
    try {
      await configure(readFields(event.currentTarget, fields));
      setOutcome({ message: 'Applied.' });
    } catch (failure) {
      setOutcome({ message: (failure as Error).message, failed: true });
    }
  }

  return (
    <form className="form" onSubmit={(event) => void apply(event)} onChange={() => setOutcome(undefined)}>
      <h2>Agent config</h2>
      <p className="hint">{fields.length > 0 ? 'Applying a config restarts the agent.' : 'This agent has nothing to set.'}</p>
      <SchemaFields fields={fields} values={config} />
      {fields.length > 0 && <button className="primary">Apply</button>}
      {outcome && <p role={outcome.failed ? 'alert' : 'status'}>{outcome.message}</p>}
    </form>
  );
}
