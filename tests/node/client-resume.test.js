// Resume, credentials and threads: the client against the real server, which needs a key, through a proxy that cuts.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { after, before, test } from 'node:test';
import { LiveClient } from '@liveserver/client';
import WebSocket from 'ws';
import { startProxy } from './cutting-proxy.js';
import { nextEvent, startScriptedAgents } from './scripted-agents.js';
import { until } from './until.js';

const timeout = 120_000;
const key = 'first-user-0123456789';
const headers = { authorization: `Bearer ${key}` };
const env = {
  LIVESERVER_API_KEYS: `first:${key},second:second-user-0123456789`,
  LiveServer__HealthCheckInterval: '00:00:00.500',
  LiveServer__Users__MessagesPerSecond: '100000',
};
let agents;
before(async () => (agents = await startScriptedAgents({ env })), { timeout });
after(() => agents.stop());

const post = async (path) => (await fetch(agents.url.replace('ws', 'http') + path, { method: 'POST', headers })).json();

async function connect(t, agent, options) {
  const proxy = await startProxy(t, agents.url);
  const addresses = [];
  class Recorded extends WebSocket {
    constructor(url, protocols) {
      super(url, protocols);
      addresses.push(new URL(url));
    }
  }
  const client = new LiveClient(`${proxy.url}/agents/${agent}`, { WebSocket: Recorded, credential: key, maxRetryDelayMs: 50, ...options });
  t.after(() => client.close());
  await client.connect();
  await until(() => client.sessionId);
  return { client, proxy, addresses };
}

async function ask(client, text) {
  client.sendText(text);
  return (await nextEvent(client, 'text'))[0];
}

/** Whole numbers below a limit, from Park and Miller's generator. */
const seeded = (seed) => (limit) => (seed = (seed * 48_271) % 0x7fff_ffff) % limit;

for (const [seed, binary] of [[1, false], [2, true]]) {
  test(`500 cuts at seeded bytes lose and repeat nothing, with ${binary ? 'binary frames' : 'base64'}`, { timeout }, async (t) => {
    // A header in place of tickets, so that the cuts fall on the socket.
    class WithKey extends WebSocket {
      constructor(url, protocols) {
        super(url, protocols, { headers });
      }
    }
    const { client, proxy } = await connect(t, 'echo', { WebSocket: WithKey, credential: undefined, binary, maxRetryDelayMs: 1 });
    const [random, cutAt] = [seeded(seed), seeded(seed + 100)];
    const [expected, got, heard, returns] = [[], [], [], []];
    client.on('text', (text) => got.push(text));
    client.on('media', ({ bytes }) => got.push(Buffer.from(bytes).toString()));
    client.on('audio', ({ samples }) => heard.push(samples[0] * 32_768));
    client.on('reset', () => got.push('reset'));
    client.on('error', (error) => got.push(error));
    client.on('reconnected', (resumed) => returns.push(resumed));
    proxy.budget = () => 1 + cutAt(5000);
    proxy.cut();

    let [prefix, chunks] = ['', 0];
    for (let round = 0; proxy.cuts < 500; round++) {
      const configured = random(3) === 0 && client.configure({ prefix: (prefix = `${round}>`) });
      if (configured) expected.push('reset');
      for (let index = 0; index < 12; index++) {
        const text = `${round}.${index} ${'é'.repeat(random(150))}`;
        const isFile = index < 11 && random(4) === 0;
        if (random(2) === 0) client.sendAudio(new Float32Array(40).fill(++chunks / 32_768), 24_000);
        if (isFile) client.sendAttachment(Buffer.from(text), 'image/png');
        else client.sendText(text);
        expected.push(isFile ? text : prefix + text);
      }
      while (got.at(-1) !== expected.at(-1)) await nextEvent(client, 'text');
      await configured;
    }

    assert.deepEqual(got, expected);
    assert.deepEqual([...new Set(returns)], [true]);
    assert.ok(returns.length > 250, `${returns.length} returns`);
    // A machine that stalls for five seconds may drop audio, but never repeats or reorders it.
    assert.ok(heard.length > chunks / 2 && heard.every((chunk, index) => index === 0 || chunk > heard[index - 1]));
  });
}

test('a link that goes silent is given up, and its session carries on with a new ticket', { timeout }, async (t) => {
  const { client, proxy, addresses } = await connect(t, 'echo', { watchdogMs: 3000 });
  const { sessionId } = client;
  proxy.swallows = true;
  const reply = ask(client, 'into the tunnel');
  assert.match((await nextEvent(client, 'state'))[1].message, /silent/);
  proxy.swallows = false;

  assert.equal(await reply, 'into the tunnel');
  assert.equal(client.sessionId, sessionId);
  assert.equal(new Set(addresses.map(({ searchParams }) => searchParams.get('ticket'))).size, addresses.length);
  assert.ok(!addresses.join().includes(key));
});

test('a health check from before a drop does not pass for the answer to a config', { timeout }, async (t) => {
  const { client, proxy } = await connect(t, 'echo');
  proxy.swallows = true;
  await until(() => proxy.swallowedFromServer.includes('health_check'));
  const refused = assert.rejects(client.configure({ prefix: [] }), { code: 'invalid_config' });
  proxy.mend();
  await refused;
});

test('a client tool that ends during a drop runs once, and its result arrives', { timeout }, async (t) => {
  const run = t.mock.fn(async () => {
    proxy.cut();
    await nextEvent(client, 'state');
    return 'from the tunnel';
  });
  const { client, proxy } = await connect(t, 'writer', { config: { tools: [{ name: 'slow', run }] } });
  agents.model.replies.push({ calls: [['slow', {}]] });
  assert.match(await ask(client, 'Go on.'), /from the tunnel/);
  assert.equal(run.mock.callCount(), 1);
});

test('a client whose session a newer socket has taken does not come back', { timeout }, async (t) => {
  const { client, proxy, addresses } = await connect(t, 'echo');
  proxy.cut();
  await nextEvent(client, 'reconnected');
  const newer = new WebSocket(`${agents.url}/agents/echo?resume=${addresses.at(-1).searchParams.get('resume')}`, { headers });
  t.after(() => newer.close());
  const [[state, cause]] = await Promise.all([nextEvent(client, 'state'), once(newer, 'open')]);
  assert.deepEqual([state, cause.code], ['closed', 'session_taken']);
});

test("a missing or wrong key, and someone else's thread, are refused in plain words", { timeout }, async (t) => {
  await assert.rejects(connect(t, 'echo', { credential: undefined }), { code: 'unauthorized', message: /needs a key/ });
  await assert.rejects(connect(t, 'echo', { credential: 'wrong' }), { code: 'unauthorized', message: /did not accept the key/ });
  await assert.rejects(connect(t, 'echo', { credential: 'sec\nret' }), { code: 'unauthorized', message: /a character that no key has/ });
  const { id: thread } = await post('/threads');
  await assert.rejects(connect(t, 'echo', { credential: 'second-user-0123456789', thread }), { message: /no such agent or thread/ });
});

test('a key that is no longer accepted ends the retries', { timeout }, async (t) => {
  const keys = [key, 'expired'];
  const { client, proxy } = await connect(t, 'echo', { credential: async () => keys.shift() });
  proxy.cut();
  await nextEvent(client, 'state');
  const [state, cause] = await nextEvent(client, 'state');
  assert.deepEqual([state, cause.code], ['closed', 'unauthorized']);
});

test("after a crash, a client with its back end's tickets carries on from its thread", { timeout }, async (t) => {
  const { id: thread } = await post('/threads');
  const ticket = async () => (await post('/tickets')).ticket;
  const { client } = await connect(t, 'writer', { credential: undefined, ticket, thread, config: { instructions: 'Be a sailor.' } });
  client.sendText('Remember the heron.');
  await nextEvent(client, 'generationComplete');
  await agents.kill();

  const [returned, reply] = [nextEvent(client, 'reconnected'), ask(client, 'Which bird?')];
  await agents.restart();
  assert.deepEqual([await returned, await reply], [[false], 'Got "Which bird?"']);
  const [instructions, ...history] = agents.model.requests.at(-1).messages.map(({ content }) => content);
  assert.match(instructions, /Be a sailor/);
  assert.deepEqual(history, ['Remember the heron.', 'Got "Remember the heron."', 'Which bird?']);
});
