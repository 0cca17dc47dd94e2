import { useActionState } from 'react';
import logo from './logo.svg';
import { setKey } from './session/api';
import { useStore } from './session/store';
import { start } from './start';

async function signIn(_: void, form: FormData): Promise<void> {
  setKey((form.get('key') as string).trim());
  await start();
}

export function KeyForm() {
  const refused = useStore((state) => state.keyPrompt === 'refused');
  const [, submit, pending] = useActionState(signIn, undefined);
  return (
    <form className="form key-form" action={submit}>
      <img src={logo} alt="LiveServer" width={40} height={40} />
      <h1>This server needs a key</h1>
      <p>Enter your API key or access token. It is kept until you close this tab.</p>
      <label>
        Key
        {/* A header can hold nothing else. */}
        <input name="key" type="password" autoComplete="off" required pattern=" *[!-~][ -~]*" title="ASCII characters only" autoFocus />
      </label>
      {refused && !pending && <p role="alert">The server did not accept the key. Check it, or ask whoever runs the server.</p>}
      <button className="primary" disabled={pending}>Continue</button>
    </form>
  );
}
