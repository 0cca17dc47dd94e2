import { useState, type SubmitEvent } from 'react';
import { configure } from '../session/actions';
import type { Config, Schema } from '../session/agents';
import { useStore } from '../session/store';

const typeOf = ({ type }: Schema) => [type].flat().find((name) => name !== 'null');
const titleOf = (name: string, { title }: Schema) => title ?? name.charAt(0).toUpperCase() + name.slice(1).replaceAll('_', ' ');

/** Text stands for itself. Every other value is edited as JSON. */
const toText = (value: unknown, schema: Schema) =>
  value === undefined || value === null ? '' : typeOf(schema) === 'string' ? (value as string) : JSON.stringify(value);

function read(form: HTMLFormElement, fields: [string, Schema][]): Config {
  const data = new FormData(form);
  return Object.fromEntries(fields.flatMap(([name, schema]) => {
    const text = data.get(name) as string;
    try {
      return text === '' ? [] : [[name, typeOf(schema) === 'string' ? text : (JSON.parse(text) as unknown)]];
    } catch (cause) {
      throw new Error(`${titleOf(name, schema)} must be valid JSON.`, { cause });
    }
  }));
}

/** A form made from the agent's JSON Schema. An empty field leaves the agent's default. */
export function ConfigForm({ schema }: { schema: Schema | null }) {
  const config = useStore((state) => state.config);
  const [outcome, setOutcome] = useState<{ message: string; failed?: boolean }>();
  const fields = Object.entries(schema?.properties ?? {});

  async function apply(event: SubmitEvent<HTMLFormElement>) {
    event.preventDefault();
    try {
      await configure(read(event.currentTarget, fields));
      setOutcome({ message: 'Applied.' });
    } catch (failure) {
      setOutcome({ message: (failure as Error).message, failed: true });
    }
  }

  return (
    <form className="form" onSubmit={(event) => void apply(event)} onChange={() => setOutcome(undefined)}>
      <h2>Agent config</h2>
      <p className="hint">{fields.length > 0 ? 'Applying a config starts the agent afresh.' : 'This agent has nothing to set.'}</p>
      {fields.map(([name, field]) => (
        <label key={name}>
          {titleOf(name, field)}
          <Field name={name} schema={field} value={config[name]} />
          {field.description && <span className="hint">{field.description}</span>}
        </label>
      ))}
      {fields.length > 0 && <button className="primary">Apply</button>}
      {outcome && <p role={outcome.failed ? 'alert' : 'status'}>{outcome.message}</p>}
    </form>
  );
}

function Field({ name, schema, value }: { name: string; schema: Schema; value: unknown }) {
  const type = typeOf(schema);
  const fallback = toText(schema.default, schema);
  const common = { name, defaultValue: toText(value, schema) };
  const options = schema.enum?.filter((option) => option !== null) ?? (type === 'boolean' ? [true, false] : undefined);
  if (options) {
    return (
      <select {...common}>
        <option value="">{fallback ? `Default (${fallback})` : 'Default'}</option>
        {options.map((option, index) => <option key={index} value={toText(option, schema)}>{String(option)}</option>)}
      </select>
    );
  }
  if (type === 'number' || type === 'integer') {
    const step = type === 'integer' ? 1 : 'any';
    return <input {...common} type="number" step={step} min={schema.minimum} max={schema.maximum} placeholder={fallback} />;
  }
  return <textarea {...common} rows={1} placeholder={fallback || (type === 'string' ? '' : 'JSON')} />;
}
