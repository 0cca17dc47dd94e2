import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { App } from './App';
import { restoreServers } from './mcp/servers';
import { recallKey, setKey } from './session/api';
import { start } from './start';
import './styles/base.css';
import './styles/layout.css';
import './styles/stage.css';
import './styles/thread.css';
import './styles/tools.css';
import './styles/composer.css';
import './styles/inspector.css';
import './styles/threads.css';

createRoot(document.getElementById('root')!).render(
  <StrictMode>
    <App />
  </StrictMode>,
);
setKey(recallKey());
void start().then(restoreServers);
