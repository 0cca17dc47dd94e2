import { useState, type SubmitEvent } from 'react';
import { addServer, type ServerSettings } from '../mcp/servers';

export function AddServer({ onDone }: { onDone: () => void }) {
  const [auth, setAuth] = useState<ServerSettings['auth']>('none');
  const [problem, setProblem] = useState<string>();

  function add(event: SubmitEvent<HTMLFormElement>) {
    event.preventDefault();
    const { name = '', url = '', token } = Object.fromEntries(new FormData(event.currentTarget)) as Partial<Record<string, string>>;
    try {
      addServer({ name, url, auth, asks: true }, token);
      onDone();
    } catch (failure) {
      setProblem((failure as Error).message);
    }
  }

  return (
    <form className="form card" aria-label="New MCP server" onSubmit={add} onChange={() => setProblem(undefined)}>
      <label>
        Name
        <input
          name="name"
          required
          autoFocus
          autoComplete="off"
          pattern="[A-Za-z][\w\-]{0,23}"
          title="A letter, then up to 23 letters, digits, hyphens or underscores"
          placeholder="notes"
        />
      </label>
      <label>
        Address
        <input name="url" type="url" required placeholder="https://example.com/mcp" />
      </label>
      <label>
        Authentication
        <select value={auth} onChange={(event) => setAuth(event.target.value as typeof auth)}>
          <option value="none">None</option>
          <option value="bearer">Bearer token</option>
          <option value="oauth">OAuth</option>
        </select>
      </label>
      {auth === 'bearer' && <TokenField />}
      {problem && <p role="alert">{problem}</p>}
      <div className="buttons">
        <button className="primary">Connect</button>
        <button type="button" onClick={onDone}>Cancel</button>
      </div>
    </form>
  );
}

export function TokenField({ required = true }) {
  return (
    <label>
      Token
      <input name="token" type="password" required={required} autoComplete="off" pattern="[ -~]*" title="A token is plain ASCII" />
    </label>
  );
}
