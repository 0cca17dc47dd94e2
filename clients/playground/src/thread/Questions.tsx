import type { ApprovalRequest, HookRequest, JsonObject } from '@liveserver/client';
import { MessageCircleQuestion, ShieldQuestion } from 'lucide-react';
import { useState, type SubmitEvent } from 'react';
import { readFields, SchemaFields } from '../SchemaFields';
import { report } from '../session/actions';
import type { Schema } from '../session/agents';
import { useStore } from '../session/store';

/** Approvals and hooks stay beside the composer, where scrolling cannot hide them. They never take the focus from someone typing. */
export function Questions() {
  const questions = useStore((state) => state.questions);
  return (
    <div className="questions" aria-live="polite">
      {questions.map((question) =>
        'approve' in question ? <Approval key={question.key} request={question} /> : <Hook key={question.key} request={question} />)}
    </div>
  );
}

// The button that had the focus is about to go.
const backToComposer = () => matchMedia('(pointer: fine)').matches && document.getElementById('message')?.focus();

function Approval({ request }: { request: ApprovalRequest }) {
  function deny(event: SubmitEvent<HTMLFormElement>) {
    event.preventDefault();
    request.deny((new FormData(event.currentTarget).get('reason') as string).trim() || undefined);
    backToComposer();
  }

  return (
    <form className="question" aria-label={`Allow ${request.name}?`} onSubmit={deny}>
      <h2><ShieldQuestion /> <span>Allow <code>{request.name}</code>?</span></h2>
      <Details args={request.args} />
      <div className="buttons">
        <input name="reason" aria-label="Reason for denying" placeholder="Reason, if you deny" autoComplete="off" maxLength={2000} />
        <button>Deny</button>
        <button type="button" className="primary" onClick={() => (request.approve(), backToComposer())}>Approve</button>
      </div>
    </form>
  );
}

function Hook({ request }: { request: HookRequest }) {
  const [sent, setSent] = useState(false);
  const schema = request.schema as Schema;
  const fields: [string, Schema][] = schema.properties ? Object.entries(schema.properties) : [['answer', schema]];

  function answer(event: SubmitEvent<HTMLFormElement>) {
    event.preventDefault();
    try {
      const values = readFields(event.currentTarget, fields);
      request.answer(schema.properties ? values : values.answer);
      setSent(true);
    } catch (failure) {
      report(failure);
    }
  }

  // The form stays until the tool moves on, since the server may refuse the value.
  return (
    <form className="question form" aria-label={request.name} onSubmit={answer} onChange={() => setSent(false)}>
      <h2><MessageCircleQuestion /> <span>A tool asks for <code>{request.name}</code></span></h2>
      <Details args={request.args} />
      <SchemaFields fields={fields} required={schema.properties ? schema.required : ['answer']} />
      <div className="buttons">
        <button className="primary" disabled={sent}>{sent ? 'Sent' : 'Answer'}</button>
      </div>
    </form>
  );
}

/** Never shortened: the user must be able to read all that they approve. */
function Details({ args }: { args: JsonObject }) {
  return Object.keys(args).length > 0 && (
    <dl tabIndex={0}>
      {Object.entries(args).map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{typeof value === 'string' ? value : JSON.stringify(value)}</dd>
        </div>
      ))}
    </dl>
  );
}
