import { ThreadListPrimitive } from '@assistant-ui/react';
import { Plus, X } from 'lucide-react';
import type { SyntheticEvent } from 'react';
import { IconButton } from '../IconButton';
import { useStore } from '../session/store';
import { hideThreads, showMore, showThreads } from './actions';
import { ThreadRow } from './ThreadRow';

// Closing it, and not only removing it, gives the focus back.
function showModal(dialog: HTMLDialogElement) {
  dialog.showModal();
  return () => dialog.close();
}

const onClose = ({ currentTarget }: SyntheticEvent<HTMLDialogElement>) => currentTarget.open || hideThreads();

export function ThreadDrawer() {
  const threads = useStore((state) => state.threads);
  const problem = useStore((state) => state.threadsProblem);
  const archived = threads?.items.filter((thread) => thread.archived).length ?? 0;
  return (
    <dialog className="drawer" aria-labelledby="drawer-title" closedby="any" ref={showModal} onClose={onClose}>
      <header>
        <h2 id="drawer-title">Conversations</h2>
        <IconButton icon={X} label="Close" onClick={hideThreads} />
      </header>
      <ThreadListPrimitive.Root className="thread-list" tabIndex={-1}>
        <ThreadListPrimitive.New className="with-icon"><Plus /> New conversation</ThreadListPrimitive.New>
        {problem && (
          <p className="problem" role="alert">
            <span>{problem}</span>
            <button type="button" onClick={() => void showThreads()}>Reload</button>
          </p>
        )}
        {threads?.items.length === 0 && <p className="empty">What you say to an agent is stored on the server, and listed here.</p>}
        <ul aria-label="Recent">
          <ThreadListPrimitive.Items>{() => <ThreadRow />}</ThreadListPrimitive.Items>
        </ul>
        {archived > 0 && (
          <details className="step">
            <summary>Archived ({archived})</summary>
            <ul aria-label="Archived">
              <ThreadListPrimitive.Items archived>{() => <ThreadRow />}</ThreadListPrimitive.Items>
            </ul>
          </details>
        )}
        {threads?.next && <button type="button" onClick={() => void showMore()}>Show more</button>}
      </ThreadListPrimitive.Root>
    </dialog>
  );
}
