import { LogOut, MessagesSquare, PanelRight, SquarePen, SunMoon } from 'lucide-react';
import { IconButton } from './IconButton';
import logo from './logo.svg';
import { reset, selectAgent } from './session/actions';
import { setState, useStore } from './session/store';
import { forgetTab, recall, remember } from './storage';
import { showThreads } from './threads/actions';

const connectionLabels = { closed: 'Not connected', connecting: 'Connecting', open: 'Connected', reconnecting: 'Reconnecting' };

const { dataset } = document.documentElement;
dataset.theme = recall<string>('localStorage', 'theme') ?? '';

function switchTheme() {
  const isDark = dataset.theme ? dataset.theme === 'dark' : matchMedia('(prefers-color-scheme: dark)').matches;
  remember('localStorage', 'theme', (dataset.theme = isDark ? 'light' : 'dark'));
}

// A fresh page, so that nothing of this user's stays in it.
function signOut() {
  forgetTab();
  location.replace('/');
}

export function Header() {
  const agents = useStore((state) => state.agents);
  const agent = useStore((state) => state.session?.agent);
  const connection = useStore((state) => state.connection);
  const inspectorOpen = useStore((state) => state.inspectorOpen);
  const hasKey = useStore((state) => state.key !== undefined);
  return (
    <header className="header">
      <h1>
        <img src={logo} alt="" />
        <span>LiveServer</span>
      </h1>
      <select aria-label="Agent" value={agent?.name ?? ''} onChange={(event) => selectAgent(event.target.value)}>
        {agents.map(({ name }) => <option key={name}>{name}</option>)}
      </select>
      <p className="connection dot" data-state={connection} role="status">
        <span>{connectionLabels[connection]}</span>
      </p>
      <IconButton icon={MessagesSquare} label="Conversations" aria-haspopup="dialog" onClick={() => void showThreads()} />
      <IconButton icon={SquarePen} label="New conversation" onClick={() => void reset()} />
      <IconButton icon={SunMoon} label="Switch between light and dark" onClick={switchTheme} />
      <IconButton
        icon={PanelRight}
        label="Inspector and settings"
        aria-expanded={inspectorOpen}
        onClick={() => setState({ inspectorOpen: !inspectorOpen })}
      />
      {hasKey && <IconButton icon={LogOut} label="Forget the key" onClick={signOut} />}
    </header>
  );
}
