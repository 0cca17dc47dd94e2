import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { assertAccessible, button, newPage, openPlayground, shows, timeout, type, until, useRig } from './chromium.js';
import { startProtectedMcp } from './protected-mcp.js';

const rig = useRig({ withMcp: true });
const asking = (page, tool) => page.getByRole('form', { name: `Allow ${tool}?` });
const toolResults = () => rig.agents.model.requests.at(-1).messages.filter(({ role }) => role === 'tool').map(({ content }) => content);

async function call(page, ...calls) {
  rig.agents.model.replies.push({ calls });
  await type(page, 'Go on.');
}

async function addServer(page, name, url, auth = 'None', token = undefined) {
  await page.getByRole('tab', { name: 'Tools' }).click();
  await button(page, 'Add a server').click();
  const form = page.getByRole('form', { name: 'New MCP server' });
  await form.getByLabel('Name').fill(name);
  await form.getByLabel('Address').fill(url);
  await form.getByLabel('Authentication').selectOption(auth);
  if (token) await form.getByLabel('Token', { exact: true }).fill(token);
  await button(form, 'Connect').click();
  return page.getByRole('group', { name, exact: true });
}

const connected = (card) => card.getByText('Connected', { exact: true }).waitFor();

async function startReferenceServer(t) {
  const script = fileURLToPath(new URL('../mcp-everything.js', import.meta.url));
  const child = spawn(process.execPath, [script, '0'], { stdio: ['ignore', 'pipe', 'ignore'] });
  const exited = once(child, 'exit');
  const stop = () => (child.kill('SIGKILL'), exited);
  t.after(stop);
  for await (const line of createInterface(child.stdout)) {
    const address = /127\.0\.0\.1:\d+/.exec(line);
    if (address) return (child.stdout.resume(), { url: `http://${address[0]}/mcp`, stop });
  }
  throw new Error('The reference server did not start.');
}

test('the user approves one call and denies another', { timeout }, async (t) => {
  const page = await openPlayground(t, rig, 'careful');
  await call(page, ['demo__get-sum', { a: 2, b: 3 }], ['demo__echo', { message: '<b>hi</b>' }]);
  await asking(page, 'demo__echo').getByText('<b>hi</b>').waitFor();
  await assertAccessible(page);
  await button(asking(page, 'demo__get-sum'), 'Approve').click();
  await asking(page, 'demo__echo').getByLabel('Reason').fill('Too loud.');
  await button(asking(page, 'demo__echo'), 'Deny').click();
  await shows(page, /^Got /);

  const [sum, echo] = toolResults();
  assert.match(sum, /is 5/);
  assert.match(echo, /denied the call\. Too loud\./);
  assert.deepEqual(await page.locator('.step').evaluateAll((steps) => steps.map(({ dataset }) => dataset.outcome)), ['done', 'denied']);
  assert.equal(await page.locator('.question').count(), 0);
});

test('a new turn withdraws an open approval, and a slow tool shows its progress', { timeout }, async (t) => {
  const page = await openPlayground(t, rig, 'careful');
  await call(page, ['demo__echo', { message: 'hi' }]);
  await asking(page, 'demo__echo').waitFor();
  await call(page, ['demo__trigger-long-running-operation', { duration: 20, steps: 40 }]);
  await page.getByRole('progressbar').waitFor();
  assert.equal(await page.locator('.question').count(), 0);
});

// No agent of the tool has a hook, so the test plays the server's part.
test("a hook's schema becomes a form, and the answer keeps its types", { timeout }, async (t) => {
  const page = await newPage(t, rig);
  const schema = { type: 'object', properties: { size: { type: 'string', enum: ['small', 'large'] }, cups: { type: 'integer' } } };
  let answer;
  await page.routeWebSocket(/agents/, (socket) => socket.onMessage((json) => {
    const { part, metadata } = JSON.parse(json);
    answer ??= metadata.hook;
    if (part?.text) socket.send(JSON.stringify({ metadata: { hook_request: { id: 'c1/order', name: 'order', args: {}, schema } } }));
  }));
  await page.goto(`${rig.address}/?agent=writer`);
  await shows(page, 'Talk to writer');
  await type(page, 'Coffee, please.');
  await page.getByLabel('Size').selectOption('large');
  await page.getByLabel('Cups').fill('2');
  await button(page, 'Answer').click();
  await until(() => answer);
  assert.deepEqual(answer, { id: 'c1/order', value: { size: 'large', cups: 2 } });
});

test("the reference MCP server's tools are lent to the agent until it is removed", { timeout }, async (t) => {
  const mcp = await startReferenceServer(t);
  const page = await openPlayground(t, rig, 'writer');
  const card = await addServer(page, 'mine', mcp.url);
  await connected(card);
  await assertAccessible(page);

  await call(page, ['mine__get-sum', { a: 20, b: 22 }], ['mine__echo', { message: 'hi' }]);
  await button(asking(page, 'mine__get-sum'), 'Approve').click();
  await button(asking(page, 'mine__echo'), 'Deny').click();
  await shows(page, /^Got /);
  assert.match(toolResults().join(), /is 42.*denied the call/s);

  await card.getByLabel('Ask before each call').uncheck();
  await call(page, ['mine__get-tiny-image', {}], ['mine__get-structured-content', { location: 'Chicago' }]);
  await page.getByAltText('File from a tool').waitFor();
  await shows(page, /^Got .*humidity/);
  await call(page, ['mine__trigger-long-running-operation', { duration: 20, steps: 40 }]);
  await page.getByRole('progressbar').waitFor();

  await mcp.stop();
  await call(page, ['mine__echo', { message: 'hi' }]);
  await shows(page, /^Got .*mine is not/);
  await card.getByRole('alert').getByText('cannot be reached').waitFor();

  await button(page, 'Remove mine').click();
  await shows(page, 'The tools changed');
  await type(page, 'Anything left?');
  await shows(page, /^Got .*Anything left/);
  assert.equal(rig.agents.model.requests.at(-1).tools, undefined);
  assert.ok(!JSON.stringify(page.sent).includes(mcp.url));
});

test('a wrong bearer token can be replaced, and the right one goes only to its server', { timeout }, async (t) => {
  const mcp = await startProtectedMcp('right-token');
  t.after(mcp.stop);
  const page = await openPlayground(t, rig, 'writer');
  const card = await addServer(page, 'safe', mcp.url, 'Bearer token', 'wrong-token');
  await card.getByText('Check the token').waitFor();
  await card.getByLabel('Token', { exact: true }).fill('Bearer right-token ');
  await button(card, 'Connect again').click();
  await connected(card);

  await page.reload();
  await page.getByRole('tab', { name: 'Tools' }).click();
  await connected(card);
  await call(page, ['safe__who_am_i', {}]);
  await button(page, 'Approve').click();
  await shows(page, /^Got .*You are client fixed/);
  assert.doesNotMatch(JSON.stringify([page.sent, await page.evaluate(() => ({ ...localStorage }))]), /right-token/);
});

test('OAuth signs in from another tab while the session goes on', { timeout }, async (t) => {
  const mcp = await startProtectedMcp('unused');
  t.after(mcp.stop);
  const page = await openPlayground(t, rig, 'writer');
  await type(page, 'Hello');
  await shows(page, 'Got "Hello"');
  const card = await addServer(page, 'safe', mcp.url, 'OAuth');
  await card.getByRole('link', { name: 'Sign in at 127.0.0.1' }).click();
  await shows(page, 'The tools changed');

  await call(page, ['safe__who_am_i', {}]);
  await button(page, 'Approve').click();
  await shows(page, /^Got .*You are client [0-9a-f-]{36}/);
  assert.equal(mcp.calls.length, 1);
  assert.ok(!JSON.stringify(page.sent).includes(mcp.calls[0]));
});

test('an address without HTTPS is refused in the form', { timeout }, async (t) => {
  const page = await openPlayground(t, rig, 'writer');
  await addServer(page, 'plain', 'ftp://localhost/mcp');
  await page.getByRole('alert').getByText('must start with https://').waitFor();
});
