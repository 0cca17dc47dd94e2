import { ThreadListItemPrimitive as Item, useAui, useAuiState } from '@assistant-ui/react';
import { Archive, ArchiveRestore, Check, Pencil, Trash2, X } from 'lucide-react';
import { useState, type KeyboardEvent, type MouseEvent, type SubmitEvent } from 'react';
import { flushSync } from 'react-dom';
import { IconButton } from '../IconButton';
import { useStore } from '../session/store';
import { hideThreads } from './actions';
import { agentOf } from './list';

const untitled = 'Untitled conversation';
const dates = new Intl.DateTimeFormat(undefined, { month: 'short', day: 'numeric', hour: 'numeric', minute: '2-digit' });

function edit(input: HTMLInputElement | null): void {
  input?.focus();
  input?.select();
}

// The row is about to go, and the keyboard's place with it.
const keepFocusInList = ({ currentTarget }: MouseEvent) => currentTarget.closest<HTMLElement>('.thread-list')?.focus();

export function ThreadRow() {
  const aui = useAui();
  const id = useAuiState(({ threadListItem }) => threadListItem.id);
  const thread = useStore((state) => state.threads?.items.find((item) => item.id === id));
  const isOpen = useStore((state) => state.threadId === id);
  const [mode, setMode] = useState<'renaming' | 'deleting'>();
  if (!thread) return null;

  function finish({ currentTarget }: { currentTarget: Element }) {
    const row = currentTarget.closest('li');
    flushSync(() => setMode(undefined));
    row?.querySelector('button')?.focus();
  }

  // Otherwise Escape closes the whole drawer.
  function cancelOnEscape(event: KeyboardEvent) {
    if (event.key !== 'Escape') return;
    event.preventDefault();
    finish(event);
  }

  function rename(event: SubmitEvent<HTMLFormElement>) {
    event.preventDefault();
    aui.threadListItem.rename((new FormData(event.currentTarget).get('title') as string).trim());
    finish(event);
  }

  const title = thread.title || untitled;
  const Shelve = thread.archived ? Item.Unarchive : Item.Archive;
  return (
    <Item.Root asChild aria-current={isOpen || undefined} data-active={undefined}>
      <li className="thread-row">
        {mode === 'renaming' && (
          <form onSubmit={rename} onKeyDown={cancelOnEscape}>
            <input name="title" aria-label="Title" defaultValue={thread.title ?? ''} maxLength={200} required pattern=".*\S.*" ref={edit} />
            <IconButton icon={Check} label="Save" type="submit" />
            <IconButton icon={X} label="Cancel" onClick={finish} />
          </form>
        )}
        {mode === 'deleting' && (
          <div className="confirm" role="group" aria-label={`Delete ${title}?`} onKeyDown={cancelOnEscape}>
            <p><b>Delete for good?</b><small>{title}</small></p>
            <Item.Delete className="danger" onClick={keepFocusInList}>Delete</Item.Delete>
            <button type="button" onClick={finish} autoFocus>Keep</button>
          </div>
        )}
        {!mode && (
          <>
            <Item.Trigger className="open" title={title} onClick={hideThreads}>
              <b><Item.Title fallback={untitled} /></b>
              <small>{[agentOf(thread), dates.format(new Date(thread.updatedAt))].filter(Boolean).join(' · ')}</small>
            </Item.Trigger>
            <div className="row-actions" role="group" aria-label={title}>
              <IconButton icon={Pencil} label="Rename" onClick={() => setMode('renaming')} />
              <Shelve asChild onClick={keepFocusInList}>
                <IconButton icon={thread.archived ? ArchiveRestore : Archive} label={thread.archived ? 'Unarchive' : 'Archive'} />
              </Shelve>
              <IconButton icon={Trash2} label="Delete" onClick={() => setMode('deleting')} />
            </div>
          </>
        )}
      </li>
    </Item.Root>
  );
}
