import type { ExternalStoreThreadListAdapter } from '@assistant-ui/react';
import { useMemo } from 'react';
import { useStore } from '../session/store';
import { archive, openThread, remove, rename, startNew } from './actions';

/** Feeds assistant-ui's thread list. */
export function useThreadListAdapter(): ExternalStoreThreadListAdapter {
  const threads = useStore((state) => state.threads);
  // Not the id that a new conversation gets when it connects: a change of id empties the text box.
  const threadId = useStore((state) => state.openedThreadId);
  return useMemo(() => {
    const listed = <Status extends 'regular' | 'archived'>(status: Status) => (threads?.items ?? [])
      .filter(({ archived }) => archived === (status === 'archived'))
      .map(({ id, title }) => ({ id, status, title: title ?? undefined }));
    return {
      threadId,
      threads: listed('regular'),
      archivedThreads: listed('archived'),
      onSwitchToNewThread: startNew,
      onSwitchToThread: openThread,
      onRename: rename,
      onArchive: (id) => archive(id, true),
      onUnarchive: (id) => archive(id, false),
      onDelete: remove,
    };
  }, [threads, threadId]);
}
