import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { App } from './App';
import { restoreServers } from './mcp/servers';
import { loadAgents } from './session/actions';
import './styles/base.css';
import './styles/layout.css';
import './styles/stage.css';
import './styles/thread.css';
import './styles/tools.css';
import './styles/composer.css';
import './styles/inspector.css';

createRoot(document.getElementById('root')!).render(
  <StrictMode>
    <App />
  </StrictMode>,
);
void loadAgents().then(restoreServers);
