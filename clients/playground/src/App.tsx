import { Header } from './Header';
import { Inspector } from './inspector/Inspector';
import { useStore } from './session/store';
import { Stage } from './stage/Stage';
import { Thread } from './thread/Thread';

export function App() {
  const inspectorOpen = useStore((state) => state.inspectorOpen);
  return (
    <div className="app" data-inspector={inspectorOpen || undefined}>
      <Header />
      <main>
        <Stage />
        <Thread />
        {inspectorOpen && <Inspector />}
      </main>
    </div>
  );
}
