// The JavaScript client in Node, against the real server.
import assert from 'node:assert/strict';
import { after, before, beforeEach, test } from 'node:test';
import { LiveClient } from '@liveserver/client';
import WebSocket from 'ws';
import { nextEvent, startScriptedAgents } from './scripted-agents.js';

const timeout = 60_000;
let agents;
before(async () => (agents = await startScriptedAgents({ withMcp: true })), { timeout });
beforeEach(() => (agents.model.replies.length = 0));
after(() => agents.stop());

async function connect(t, agent, options) {
  const client = new LiveClient(`${agents.url}/agents/${agent}`, { WebSocket, ...options });
  t.after(() => client.close());
  await client.connect();
  return client;
}

async function echo(client, text) {
  client.sendText(text);
  return (await nextEvent(client, 'text'))[0];
}

/** Sends a turn, and gives the results of its tool calls by name. */
async function resultsOf(client, ...calls) {
  const results = {};
  client.on('toolResult', ({ name, response }) => (results[name] = response));
  agents.model.replies.push({ calls });
  client.sendText('Go on.');
  await nextEvent(client, 'generationComplete');
  return results;
}

test('a config is applied, a refused one changes nothing, and a reset keeps it', { timeout }, async (t) => {
  const client = await connect(t, 'echo', { config: { prefix: '1' } });
  assert.equal(await echo(client, 'a'), '1a');
  await client.configure({ prefix: '2' });
  await assert.rejects(client.configure({ prefix: [] }), { code: 'invalid_config' });

  client.sendText('before the reset');
  void client.reset();
  assert.equal(await echo(client, 'b'), '2b');
});

test('audio keeps its samples and rate, and half a sample waits for its other half', { timeout }, async (t) => {
  const client = await connect(t, 'echo');
  client.sendAudio(Float32Array.of(0.5, -0.25, 2, -2), 44_100);
  assert.deepEqual((await nextEvent(client, 'audio'))[0], { samples: Float32Array.of(0.5, -0.25, 32767 / 32768, -1), sampleRate: 44_100 });

  const heard = [];
  client.on('audio', ({ samples }) => heard.push(...samples));
  for (const bytes of [[0], [0x40, 0], [0xc0]]) {
    client.send({ part: { inline_data: { data: Buffer.from(bytes).toString('base64'), mime_type: 'audio/l16;rate=24000' } } });
  }
  await echo(client, 'done');
  assert.deepEqual(heard, [0.5, -0.5]);
});

test('a message over the limit is refused before it can end the session', { timeout }, async (t) => {
  const client = await connect(t, 'echo');
  assert.throws(() => client.sendText('é'.repeat(9_000_000)), { code: 'message_too_large' });
  assert.equal(await echo(client, 'alive'), 'alive');
});

test('client tools run, and a value or an exception becomes the result', { timeout }, async (t) => {
  const parameters = { type: 'object', properties: { text: { type: 'string' } } };
  const tools = [
    { name: 'shout', description: 'Makes text loud.', parameters, run: ({ text }) => text.toUpperCase() },
    { name: 'when', run: () => new Date(0) },
    { name: 'broken', run: () => Promise.reject(new Error('No paper.')) },
    { name: 'by_hand' },
  ];
  const client = await connect(t, 'writer', { config: { tools }, thread: null, credential: null });
  client.on('toolCall', (call) => call.name === 'by_hand' && client.sendToolResult(call, { ok: true }));

  const results = await resultsOf(client, ['shout', { text: 'hi' }], ['broken', {}], ['by_hand', {}], ['when', {}]);
  const when = { result: '1970-01-01T00:00:00.000Z' };
  assert.deepEqual(results, { shout: { result: 'HI' }, broken: { error: 'No paper.' }, by_hand: { ok: true }, when });
  const { tools: offered, messages } = agents.model.requests.at(-1);
  assert.equal(offered[0].function.description, 'Makes text loud.');
  assert.equal(messages.filter(({ role }) => role === 'tool').length, 4);
});

test('an interruption aborts a client tool, and its late result is not sent', { timeout }, async (t) => {
  const run = (_, { signal }) => new Promise((resolve) => signal.addEventListener('abort', () => resolve('late')));
  const running = t.mock.fn(run);
  const client = await connect(t, 'writer', { config: { tools: [{ name: 'slow', run: running }] } });
  const sent = [];
  client.on('sent', ({ part }) => part?.function_response && sent.push(part));
  agents.model.replies.push({ calls: [['slow', {}]] });
  client.sendText('Go on.');
  await nextEvent(client, 'toolCall');

  assert.match(await echo(client, 'Never mind.'), /Never mind/);
  assert.equal(await running.mock.calls[0].result, 'late');
  assert.deepEqual(sent, []);
});

test('one call is approved and another denied, and only the first answer counts', { timeout }, async (t) => {
  const client = await connect(t, 'careful');
  const errors = [];
  client.on('error', (error) => errors.push(error));
  client.on('approval', (request) => {
    if (request.args.message) request.deny('Too loud.');
    request.approve();
  });
  const results = await resultsOf(client, ['demo__get-sum', { a: 2, b: 3 }], ['demo__echo', { message: 'hi' }]);
  assert.match(JSON.stringify(results['demo__get-sum']), /is 5/);
  assert.deepEqual(results.demo__echo, { error: 'The user denied the call. Too loud.', denied: true });
  assert.deepEqual(errors, []);
});

test('an approval from before a reset is never sent', { timeout }, async (t) => {
  const client = await connect(t, 'careful');
  agents.model.replies.push({ calls: [['demo__echo', { message: 'hi' }]] });
  client.sendText('Go on.');
  const [request] = await nextEvent(client, 'approval');
  await client.reset();

  const sent = [];
  client.on('sent', (envelope) => sent.push(envelope));
  request.approve();
  assert.deepEqual([request.signal.aborted, sent], [true, []]);
});

test("a tool's progress is an event of its own, and no part of the reply", { timeout }, async (t) => {
  const client = await connect(t, 'careful');
  const seen = [];
  client.on('toolProgress', ({ value }) => seen.push(value));
  client.on('status', (text) => seen.push(`status ${text}`));
  await resultsOf(client, ['demo__trigger-long-running-operation', { duration: 0.6, steps: 3 }]);
  assert.equal(seen[0], '1 of 3');
});

test('without resume, a restart gets the config and then what was sent meanwhile, but no live media', { timeout }, async (t) => {
  const client = await connect(t, 'echo', { resume: false, maxRetryDelayMs: 250 });
  await client.configure({ prefix: '>' });
  const lost = nextEvent(client, 'state');
  await agents.kill();
  assert.equal((await lost)[0], 'reconnecting');

  assert.deepEqual([client.sendAudio(new Float32Array(480), 24_000), client.sendFrame(new Uint8Array(9))], [false, false]);
  const reply = echo(client, 'kept');
  await agents.restart();
  assert.equal(await reply, '>kept');
});
