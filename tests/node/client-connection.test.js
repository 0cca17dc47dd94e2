// What the client does with a socket that misbehaves. The clock and the socket are fakes.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { record, startWithFakes as start } from './fake-socket.js';
import { binaryFrame } from './wire.js';

test('health checks keep a connection, and 40 s of silence ends it', async (t) => {
  const { client, sockets, tick } = await start(t);
  await tick(30_000);
  sockets[0].receive({ metadata: { health_check: true } });
  await tick(39_999);
  assert.equal(client.state, 'open');
  await tick(1);
  assert.equal(client.state, 'reconnecting');
});

test('retries back off to the cap, even if each connection opens, and stop at the limit', async (t) => {
  const { client, sockets, tick } = await start(t, { maxRetries: 7 });
  for (const delay of [250, 500, 1000, 2000, 4000, 5000, 5000]) {
    const count = sockets.length;
    sockets.at(-1).onclose({ code: 1006 });
    await tick(delay - 1);
    assert.equal(sockets.length, count);
    await tick(1);
    sockets[count].onopen();
  }
  sockets.at(-1).onclose({ code: 1006 });
  assert.equal(client.state, 'closed');
});

test('a first attempt gets 30 s, and a retry 10 s', async (t) => {
  const { client, sockets, tick, drop } = await start(t);
  drop();
  for (const ms of [250, 10_000, 500]) await tick(ms);
  assert.equal(sockets.length, 3);

  client.close();
  const failed = assert.rejects(client.connect(), { code: 'connection_failed' });
  await tick(29_999);
  assert.equal(client.state, 'connecting');
  await tick(1);
  await failed;
});

test('a fatal error is not retried', async (t) => {
  const { client, sockets, tick } = await start(t);
  sockets[0].receive({ metadata: { error: { code: 'too_many_failures', message: 'Gave up.', fatal: true } } });
  await tick(60_000);
  assert.deepEqual([client.state, sockets.length], ['closed', 1]);
});

test('frames are skipped while the socket is backed up, and audio is not', async (t) => {
  const { client, sockets } = await start(t);
  sockets[0].bufferedAmount = 100_000;
  assert.deepEqual([client.sendFrame(new Uint8Array(9)), client.sendAudio(new Float32Array(480), 24_000)], [false, true]);
  sockets[0].bufferedAmount = 0;
  assert.equal(client.sendFrame(new Uint8Array(9)), true);
  assert.deepEqual(sockets[0].sent.map(({ part }) => part.inline_data.mime_type), ['audio/pcm;rate=24000', 'image/jpeg']);
});

test('a message that cannot be read is an error, and the next one is delivered', async (t) => {
  const { client, sockets } = await start(t);
  const events = record(client, 'error', 'text');
  sockets[0].onmessage({ data: '{"part":' });
  sockets[0].receive({ part: { inline_data: { data: 'AAAA', mime_type: 'audio/pcm;rate=0' } } });
  for (const frame of [[0, 0], [0, 0, 0, 9, 123, 125], binaryFrame({ part: { text: 'no media' } }, Buffer.of(1))]) {
    sockets[0].onmessage({ data: Uint8Array.from(frame).buffer });
  }
  sockets[0].receive({ part: { text: 'fine' } });
  assert.deepEqual(events.map(([, value]) => value.code ?? value), [...Array(5).fill('invalid_server_message'), 'fine']);
});

test('a hook can be answered again until its call has a result', async (t) => {
  const { client, sockets } = await start(t);
  const events = record(client, 'hook');
  sockets[0].receive({ metadata: { hook_request: { id: 'c1/size', name: 'size', args: {}, schema: { type: 'integer' } } } });
  const [[, request]] = events;
  request.answer('large');
  request.answer(3);
  sockets[0].receive({ part: { function_response: { id: 'c1', name: 'order', response: {} } } });
  request.answer(4);
  assert.deepEqual(sockets[0].sent.map(({ metadata }) => metadata.hook), [{ id: 'c1/size', value: 'large' }, { id: 'c1/size', value: 3 }]);
});

test('an approval does not reach a new session whose call has the same id', async (t) => {
  const { client, sockets, tick } = await start(t);
  const events = record(client, 'approval');
  const asking = { metadata: { approval_request: { id: 'c1', name: 'pay', args: {} } } };
  sockets[0].receive(asking);
  sockets[0].onclose({ code: 1006 });
  await tick(250);
  sockets[1].onopen();
  sockets[1].receive(asking);
  events[0][1].approve();
  assert.deepEqual(sockets[1].sent, []);
});

test("a nested agent's parts are output of its call, and run no client tool", async (t) => {
  const run = t.mock.fn();
  const { client, sockets } = await start(t, { config: { tools: [{ name: 'pay', run }] } });
  const events = record(client, 'text', 'toolCall', 'toolOutput', 'toolResult');
  const nested = { substream_name: 'status', metadata: { agent: 'clerk', tool_call_id: 'c1' } };
  sockets[0].receive({ ...nested, part: { function_call: { id: 'c2', name: 'pay' } } });
  sockets[0].receive({ ...nested, part: { text: 'Looking.' } });
  sockets[0].receive({ mimetype: 'application/x-state', metadata: { tool_result: { id: 'c1', name: 'clerk', response: { ok: true } } } });
  assert.deepEqual(events, [
    ['toolOutput', { id: 'c1', text: 'Looking.' }],
    ['toolResult', { id: 'c1', name: 'clerk', response: { ok: true } }],
  ]);
  assert.equal(run.mock.callCount(), 0);
});
