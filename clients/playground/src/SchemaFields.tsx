import type { JsonObject } from '@liveserver/client';
import type { Schema } from './session/agents';

const typeOf = ({ type }: Schema) => [type].flat().find((name) => name !== 'null');
const titleOf = (name: string, { title }: Schema) => title ?? name.charAt(0).toUpperCase() + name.slice(1).replaceAll('_', ' ');

/** Text stands for itself. Every other value is edited as JSON. */
const toText = (value: unknown, schema: Schema) =>
  value === undefined || value === null ? '' : typeOf(schema) === 'string' ? (value as string) : JSON.stringify(value);

/** An empty field is left out. */
export function readFields(form: HTMLFormElement, fields: [string, Schema][]): JsonObject {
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

/** One labelled control for each property of a JSON Schema. */
export function SchemaFields({ fields, values, required }: { fields: [string, Schema][]; values?: JsonObject; required?: string[] }) {
  return fields.map(([name, field]) => (
    <label key={name}>
      {titleOf(name, field)}
      <Field name={name} schema={field} value={values?.[name]} required={required?.includes(name) === true} />
      {field.description && <span className="hint">{field.description}</span>}
    </label>
  ));
}

function Field({ name, schema, value, required }: { name: string; schema: Schema; value: unknown; required: boolean }) {
  const type = typeOf(schema);
  const fallback = toText(schema.default, schema);
  const common = { name, required, defaultValue: toText(value, schema) };
  const options = schema.enum?.filter((option) => option !== null) ?? (type === 'boolean' ? [true, false] : undefined);
  if (options) {
    return (
      <select {...common}>
        <option value="">{required ? 'Choose' : fallback ? `Default (${fallback})` : 'Default'}</option>
        {options.map((option, index) => <option key={index} value={toText(option, schema)}>{toText(option, schema)}</option>)}
      </select>
    );
  }
  if (type === 'number' || type === 'integer') {
    const step = type === 'integer' ? 1 : 'any';
    return <input {...common} type="number" step={step} min={schema.minimum} max={schema.maximum} placeholder={fallback} />;
  }
  return <textarea {...common} rows={1} placeholder={fallback || (type === 'string' ? '' : 'JSON')} />;
}
