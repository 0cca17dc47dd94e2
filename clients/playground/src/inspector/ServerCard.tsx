import { Trash2 } from 'lucide-react';
import type { SubmitEvent } from 'react';
import { IconButton } from '../IconButton';
import { connectServer, removeServer, setAsks, type McpServer } from '../mcp/servers';
import { TokenField } from './AddServer';

const labels = { connecting: 'Connecting', signIn: 'Needs you to sign in', connected: 'Connected', failed: 'Not connected' };

export function ServerCard({ server }: { server: McpServer }) {
  const { name, url, auth, asks, status, tools, problem, signInUrl } = server;

  function retry(event: SubmitEvent<HTMLFormElement>) {
    event.preventDefault();
    void connectServer(name, new FormData(event.currentTarget).get('token') as string | undefined);
  }

  return (
    <div className="form card server" role="group" aria-label={name}>
      <div className="server-head">
        <b>{name}</b>
        <span className="dot" data-state={status} role="status">{labels[status]}</span>
        <IconButton icon={Trash2} label={`Remove ${name}`} onClick={() => removeServer(server)} />
        <code>{url.replace(/\?.*/s, '')}</code>
      </div>
      {status === 'signIn' && (
        <a className="button primary" href={signInUrl} target="_blank" rel="noreferrer">Sign in at {new URL(signInUrl!).host}</a>
      )}
      {status === 'failed' && (
        <form className="form" onSubmit={retry}>
          <p role="alert">{problem}</p>
          {auth === 'bearer' && <TokenField required={false} />}
          <button>Connect again</button>
        </form>
      )}
      {status === 'connected' && (
        <>
          <label className="check">
            <input type="checkbox" checked={asks} onChange={(event) => setAsks(server, event.target.checked)} />
            Ask before each call
          </label>
          <details className="step">
            <summary>{tools.length} {tools.length === 1 ? 'tool' : 'tools'}</summary>
            <ToolList tools={tools} />
          </details>
        </>
      )}
    </div>
  );
}

export function ToolList({ tools }: { tools: { name: string; description?: string }[] }) {
  return (
    <ul className="tool-list">
      {tools.map(({ name, description }, index) => (
        <li key={index}>
          <code>{name}</code>
          {description && <p className="hint">{description}</p>}
        </li>
      ))}
    </ul>
  );
}
