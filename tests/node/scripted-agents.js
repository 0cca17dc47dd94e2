// The real server, with agents whose model is a stand-in for OpenAI's chat route that says what a test tells it to.
import { once } from 'node:events';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { startServer } from './server.js';

const everything = fileURLToPath(import.meta.resolve('@modelcontextprotocol/server-everything/dist/index.js'));

/** Serves on a loopback port that the system picks. */
export async function listen(handler) {
  const server = createServer(handler).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return { url: `http://127.0.0.1:${server.address().port}`, stop: () => (server.close(), server.closeAllConnections()) };
}

/**
 * Each request takes the next of `model.replies`: text, `{calls: [[name, args]]}`, `{status}` or a raw `{delta}`. With none left,
 * the model repeats the last message, which shows a test what it was told.
 */
export async function startScriptedAgents({ withMcp = false, env } = {}) {
  const model = { replies: [], requests: [] };
  let callCount = 0;
  const standIn = await listen(async (request, response) => {
    const body = await json(request);
    model.requests.push(body);
    const reply = model.replies.shift() ?? `Got ${JSON.stringify(body.messages.at(-1).content)}`;
    if (reply.status) {
      response.writeHead(reply.status, { 'content-type': 'application/json' }).end('{"error":{"message":"The stand-in refused."}}');
      return;
    }
    const calls = reply.calls?.map(([name, args], index) => (
      { index, id: `call_${++callCount}`, type: 'function', function: { name, arguments: JSON.stringify(args) } }));
    const delta = { role: 'assistant', ...(reply.delta ?? (calls ? { tool_calls: calls } : { content: reply })) };
    const chunk = { id: 'c', model: 'stand-in', created: 1, choices: [{ index: 0, delta, finish_reason: calls ? 'tool_calls' : 'stop' }] };
    response.writeHead(200, { 'content-type': 'text/event-stream' }).end(`data: ${JSON.stringify(chunk)}\n\ndata: [DONE]\n\n`);
  });

  const brain = { name: 'openai:stand-in', base_url: `${standIn.url}/v1`, api_key: 'test-key' };
  const agents = {
    writer: { model: brain, voice: 'none', client_config: ['tools', 'instructions'], description: 'Writes, and has no voice.' },
    reader: { model: brain, voice: 'slt' },
  };
  if (withMcp) {
    const mcp = { demo: { command: process.execPath, args: [everything, 'stdio'] } };
    agents.careful = { model: brain, voice: 'none', mcp, require_approval: ['demo__get-sum', 'demo__echo'] };
  }

  const folder = await mkdtemp(join(tmpdir(), 'liveserver-test-'));
  // JSON is YAML too.
  await writeFile(join(folder, 'agents.yaml'), JSON.stringify({ agents }));
  const args = ['--agents', join(folder, 'agents.yaml'), '--data', folder];
  let server = await startServer(args, env);
  const { url } = server;
  return {
    url,
    model,
    folder,
    kill: () => server.stop('SIGKILL'),
    restart: async () => (server = await startServer([...args, '--host', '127.0.0.1', '--port', new URL(url).port], env)),
    async stop() {
      await server.stop();
      standIn.stop();
      await rm(folder, { recursive: true });
    },
  };
}

/** The arguments of the client's next event of that name. */
export const nextEvent = (client, name) => new Promise((resolve) => {
  const stop = client.on(name, (...args) => (stop(), resolve(args)));
});
