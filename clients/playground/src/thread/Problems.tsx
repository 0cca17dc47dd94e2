import { CircleAlert, X } from 'lucide-react';
import { useEffect, useState } from 'react';
import { IconButton } from '../IconButton';
import { connect } from '../session/actions';
import { setState, useStore, type Problem } from '../session/store';

const lostServer: Problem = {
  message: 'Lost the connection to the server. Check that it is running: this page keeps trying.',
  actions: [{ label: 'Retry now', run: connect }],
};

const dismiss = () => setState({ problem: undefined });

// Most drops are mended sooner, and lose nothing.
const patienceMs = 1500;

function useIsLost(): boolean {
  const reconnecting = useStore((state) => state.connection === 'reconnecting');
  const [isLost, setLost] = useState(false);
  useEffect(() => {
    if (!reconnecting) return;
    const timer = setTimeout(() => setLost(true), patienceMs);
    return () => (clearTimeout(timer), setLost(false));
  }, [reconnecting]);
  return isLost;
}

export function Problems() {
  const reported = useStore((state) => state.problem);
  const problem = useIsLost() ? lostServer : reported;
  return problem && (
    <div className="problem" role="alert">
      <CircleAlert />
      <div>
        <p>{problem.message}</p>
        {problem.actions?.map(({ label, run }) => (
          <button type="button" key={label} onClick={() => (dismiss(), void run())}>{label}</button>
        ))}
      </div>
      {problem !== lostServer && <IconButton icon={X} label="Dismiss" onClick={dismiss} />}
    </div>
  );
}
