import { Plus } from 'lucide-react';
import { useState } from 'react';
import { maxTools, offeredTools } from '../mcp/tools';
import { takesTools } from '../session/agents';
import { useStore } from '../session/store';
import { AddServer } from './AddServer';
import { ServerCard, ToolList } from './ServerCard';

/** The user's own MCP servers, and the tools that the agent brings. */
export function Tools() {
  const session = useStore((state) => state.session);
  const mcpServers = useStore((state) => state.mcpServers);
  const [adding, setAdding] = useState(false);
  if (!session) return null;

  const { agent } = session;
  const leftOut = mcpServers.flatMap(({ tools }) => tools).length - offeredTools({ session, mcpServers }).length;
  return (
    <>
      <section className="form">
        <h2>Your MCP servers</h2>
        <p className="hint">
          {takesTools(agent)
            ? 'This page connects to them and lends their tools to the agent. Tokens stay in this tab.'
            : <>This agent takes no tools from a page. Those with a language model can: try <code>serve --model</code>.</>}
        </p>
        {mcpServers.map((server) => <ServerCard key={server.name} server={server} />)}
        {leftOut > 0 && <p role="alert">Tools left out: {leftOut}. An agent takes {maxTools}, and none with a huge schema.</p>}
        {adding
          ? <AddServer onDone={() => setAdding(false)} />
          : takesTools(agent) && <button type="button" className="with-icon" onClick={() => setAdding(true)}><Plus /> Add a server</button>}
      </section>
      <section className="form">
        <h2>The agent’s own tools</h2>
        {agent.tools.length > 0 ? <ToolList tools={agent.tools} /> : <p className="hint">It has none.</p>}
      </section>
    </>
  );
}
