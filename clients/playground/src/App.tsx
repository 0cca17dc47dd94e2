import { AssistantRuntimeProvider } from '@assistant-ui/react';
import type { ReactNode } from 'react';
import { Header } from './Header';
import { Inspector } from './inspector/Inspector';
import { KeyForm } from './KeyForm';
import { useStore } from './session/store';
import { Stage } from './stage/Stage';
import { useSessionRuntime } from './thread/runtime';
import { Thread } from './thread/Thread';
import { ThreadDrawer } from './threads/ThreadDrawer';

export function App() {
  const inspectorOpen = useStore((state) => state.inspectorOpen);
  const threadsOpen = useStore((state) => state.threadsOpen);
  const locked = useStore((state) => state.keyPrompt !== undefined);
  return locked ? <main className="locked"><KeyForm /></main> : (
    <div className="app" data-inspector={inspectorOpen || undefined}>
      <Header />
      <main>
        <Stage />
        <Runtime>
          <Thread />
          {threadsOpen && <ThreadDrawer />}
        </Runtime>
        {inspectorOpen && <Inspector />}
      </main>
    </div>
  );
}

// A component of its own, so that a new word of a reply does not render the whole page.
function Runtime({ children }: { children: ReactNode }) {
  return <AssistantRuntimeProvider runtime={useSessionRuntime()}>{children}</AssistantRuntimeProvider>;
}
