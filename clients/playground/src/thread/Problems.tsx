import { CircleAlert, X } from 'lucide-react';
import { IconButton } from '../IconButton';
import { connect } from '../session/actions';
import { setState, useStore, type Problem } from '../session/store';

const lostServer: Problem = {
  message: 'Lost the connection to the server. Check that it is running: this page keeps trying.',
  actions: [{ label: 'Retry now', run: connect }],
};

const dismiss = () => setState({ problem: undefined });

export function Problems() {
  const problem = useStore((state) => (state.connection === 'reconnecting' ? lostServer : state.problem));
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
