// The rules of resume, with a fake socket and a fake clock.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { record, startWithFakes } from './fake-socket.js';

const summary = ({ sent }) => sent.map(({ seq, part, metadata }) => [seq, part?.text ?? part?.inline_data?.mime_type ?? metadata]);
const audio = (bytes) => ({ part: { inline_data: { data: Buffer.alloc(bytes).toString('base64'), mime_type: 'audio/pcm' } } });

async function startGreeted(t, options) {
  const fakes = await startWithFakes(t, options);
  fakes.sockets[0].greet();
  return fakes;
}

test('live media that has waited over five seconds is not sent again, and all else is', async (t) => {
  const { client, drop, reopen, tick } = await startGreeted(t);
  client.sendText('taken');
  client.sendAudio(new Float32Array(4), 8000);
  client.sendFrame(new Uint8Array(4));
  client.sendAttachment(new Uint8Array(4), 'image/png');
  drop();
  await tick(1);
  client.sendAudio(new Float32Array(4), 16_000);
  client.micOff();

  const socket = await reopen(5000);
  assert.deepEqual([client.state, socket.sent], ['reconnecting', []]);
  socket.greet({ resumed: true, received: 1 });
  assert.deepEqual(summary(socket), [[4, 'image/png'], [5, 'audio/pcm;rate=16000'], [6, { mic: 'off' }]]);
});

test('text is acknowledged at once and media in batches, and a repeat is ignored', async (t) => {
  const { client, sockets: [socket], drop, reopen } = await startGreeted(t);
  const events = record(client, 'text');
  socket.receive({ seq: 1, part: { text: 'one' } });
  socket.receive({ seq: 1, part: { text: 'one' } });
  for (let seq = 2; seq <= 27; seq++) socket.receive({ seq, ...audio(2) });
  socket.receive({ seq: 40, ...audio(256 * 1024) });
  socket.receive({ seq: 41, ...audio(2) });
  assert.deepEqual(socket.sent, [1, 26, 40].map((ack) => ({ metadata: { ack } })));
  assert.deepEqual(events, [['text', 'one']]);

  drop();
  assert.deepEqual((await reopen()).query, { resume: 't', received: '41', fallback: 'new' });
});

test('what is kept is bounded, and an acknowledgement makes room', async (t) => {
  const { client, sockets: [socket] } = await startGreeted(t, { binary: true });
  const attach = () => client.sendAttachment(new Uint8Array(13 * 1024 * 1024), 'image/png');
  socket.send = () => undefined;
  for (let count = 0; count < 5; count++) attach();
  assert.throws(attach, { code: 'send_queue_full' });
  assert.equal(client.sendAudio(new Float32Array(4), 8000), false);
  socket.receive({ metadata: { ack: 1 } });
  attach();
});

test('a new session gets the config, unanswered controls and what was not taken, but no answer meant for the old one', async (t) => {
  const { client, sockets: [old], drop, reopen } = await startGreeted(t, { config: { prefix: '1' } });
  const events = record(client, 'approval', 'reset', 'reconnected');
  old.receive({ seq: 1, metadata: { health_check: true } });
  old.receive({ seq: 2, metadata: { approval_request: { id: 'c1', name: 'pay', args: {} } } });
  client.sendText('taken');
  const configured = client.configure({ prefix: '2' });
  old.receive({ metadata: { ack: 3 } });
  drop();
  events.shift()[1].approve();
  client.sendText('kept');

  const socket = await reopen();
  socket.greet({ resumed: false });
  assert.deepEqual(summary(socket), [[1, { prefix: '1' }], [2, { prefix: '2' }], [3, 'kept']]);
  assert.deepEqual(events, [['reset', undefined], ['reconnected', false]]);
  [1, 2].forEach((seq) => socket.receive({ seq, metadata: { health_check: true } }));
  await configured;
});

test('a server that does not know resume sees no numbers, and is sent nothing twice', async (t) => {
  const { client, sockets: [old], drop, reopen } = await startWithFakes(t);
  client.sendText('one');
  old.receive({ part: { text: 'hello' } });
  client.sendText('two');
  drop();
  client.sendText('three');
  assert.deepEqual([old, await reopen()].map(summary), [[[undefined, 'one'], [undefined, 'two']], [[undefined, 'three']]]);
});

test('giving up on a socket leaves the session to be resumed, and closing ends it', async (t) => {
  const { client, sockets, tick, reopen } = await startGreeted(t);
  await tick(40_000);
  await reopen();
  client.close();
  assert.deepEqual(sockets.map(({ closedWith }) => closedWith), [4001, 1000]);
  void client.connect();
  assert.deepEqual((await reopen(0)).query, { resume: 'new' });
});

test('bytes that the caller changes after sending are sent again as they were', async (t) => {
  const { client, drop, reopen } = await startGreeted(t, { binary: true });
  const bytes = Buffer.from('abc');
  client.sendAttachment(bytes, 'image/png');
  bytes.fill(0);
  drop();
  const socket = await reopen();
  socket.greet({ resumed: true });
  assert.equal(String(socket.sent[0].bytes), 'abc');
});
