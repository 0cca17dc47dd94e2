// What an applet for the Python server does, through a WebSocket client that is not ours.
import assert from 'node:assert/strict';
import { on, once } from 'node:events';
import { after, before, test } from 'node:test';
import WebSocket from 'ws';
import { startServer } from './server.js';

const timeout = 30_000;
let server;
before(async () => (server = await startServer()), { timeout });
after(() => server.stop());

async function connect(t, path) {
  const socket = new WebSocket(server.url + path);
  t.after(() => socket.terminate());
  const messages = on(socket, 'message');
  await once(socket, 'open');
  return { socket, next: async () => JSON.parse((await messages.next()).value[0]) };
}

test('a typed question gets text, 24 kHz audio and the end of the reply', { timeout }, async (t) => {
  const { socket, next } = await connect(t, '/');
  socket.send(JSON.stringify({ part: { text: 'What is 12 times 7?' }, role: 'user' }));
  let text = '';
  let bytes = 0;
  for (let message = await next(); !message.metadata.generation_complete; message = await next()) {
    text += message.part.text ?? '';
    if (message.part.inline_data) {
      assert.equal(message.mimetype, 'audio/pcm;rate=24000');
      bytes += atob(message.part.inline_data.data).length;
    }
  }
  assert.equal(text, '12 times 7 is 84.');
  assert.ok(bytes > 48_000, `only ${bytes} bytes of audio`);
});

test('a message in fragments, with a ping between them, is read whole', { timeout }, async (t) => {
  const { socket, next } = await connect(t, '/agents/echo');
  const message = Buffer.from(JSON.stringify({ part: { text: 'café' } }));
  const insideAccent = message.indexOf('é') + 1;
  socket.send(message.subarray(0, insideAccent), { fin: false, binary: false });
  socket.ping();
  socket.send(message.subarray(insideAccent), { fin: true, binary: false });
  assert.equal((await next()).part.text, 'café');
});

test('SIGTERM closes sessions with 1001 and exits, though the client reconnects at once', { timeout }, async () => {
  const own = await startServer();
  const socket = new WebSocket(`${own.url}/agents/echo`);
  await once(socket, 'open');
  const exited = own.stop();
  const [status] = await once(socket, 'close');
  await assert.rejects(once(new WebSocket(`${own.url}/agents/echo`), 'open'));
  assert.equal(status, 1001);
  assert.equal((await exited)[0], 0);
});
