// The playground on a server that needs a key: signing in, stored conversations, and a network that drops.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { startProxy } from '../cutting-proxy.js';
import { assertAccessible, button, newPage, phase, shows, timeout, type, until, useRig } from './chromium.js';

// A user for each test, so that each has an empty list.
const keys = Array.from({ length: 10 }, (_, user) => `key-of-user-number-${user}`);
const rig = useRig({ env: { LIVESERVER_API_KEYS: keys.map((key, user) => `user${user}:${key}`).join() } });

const drawer = (page) => page.getByRole('dialog', { name: 'Conversations' });
const titles = (page, list = 'Recent') => drawer(page).getByRole('list', { name: list }).locator('.open b').allTextContents();
const lists = (page, expected, list) => until(async () => (await titles(page, list)).join() === expected.join());
const act = (page, title, action) => button(drawer(page).getByRole('group', { name: title, exact: true }), action).click();
const modelSaw = () => JSON.stringify(rig.agents.model.requests.at(-1).messages);

async function enterKey(page, key) {
  await page.getByLabel('Key', { exact: true }).fill(key);
  await page.keyboard.press('Enter');
}

async function signIn(t, agent, { address = rig.address, key = keys.pop(), ...options } = {}) {
  const page = await newPage(t, rig, { reducedMotion: 'reduce', ...options });
  await page.goto(`${address}/?agent=${agent}`);
  await enterKey(page, key);
  await shows(page, `Talk to ${agent}`);
  const headers = { authorization: `Bearer ${key}`, 'content-type': 'application/json' };
  const api = async (path, body) =>
    (await fetch(rig.address + path, { method: body && 'POST', headers, body: JSON.stringify(body) })).json();
  return { page, api };
}

async function say(page, text) {
  await type(page, text);
  await shows(page, `Got "${text}"`);
  await phase(page, 'Microphone off');
}

test('a wrong key is refused, and the right one is in no address and lasts until it is forgotten', { timeout }, async (t) => {
  const [page, key, addresses] = [await newPage(t, rig), keys.pop(), []];
  page.on('request', (request) => addresses.push(request.url())).on('websocket', (socket) => addresses.push(socket.url()));
  await page.goto(`${rig.address}/?agent=writer`);
  await enterKey(page, 'wrong');
  await page.getByRole('alert').getByText('did not accept the key').waitFor();
  await assertAccessible(page);
  await enterKey(page, ` ${key} `);
  await say(page, 'Hello');
  assert.match(addresses.join(), /\/agents\/writer\?.*ticket=/);
  assert.ok(!JSON.stringify([addresses, page.sent, await page.evaluate(() => ({ ...localStorage }))]).includes(key));

  await page.reload();
  await shows(page, 'Got "Hello"');
  const link = page.url();
  await button(page, 'Forget the key').click();
  await page.getByText('This server needs a key').waitFor();
  await page.goto(link);
  await enterKey(page, keys.pop());
  await page.getByRole('alert').getByText('The conversation did not open').waitFor();
  assert.equal(await page.locator('.message').count(), 0);
});

test('a conversation is listed, and opens with its agent, its history and its memory', { timeout }, async (t) => {
  const { page } = await signIn(t, 'writer');
  const buffer = await page.screenshot({ clip: { x: 0, y: 0, width: 64, height: 48 } });
  const [chooser] = await Promise.all([page.waitForEvent('filechooser'), button(page, 'Attach a file').click()]);
  await chooser.setFiles({ name: 'corner.png', mimeType: 'image/png', buffer });
  await button(page, 'Remove attachment').waitFor();
  rig.agents.model.replies.push('A **heron**.');
  await type(page, 'Name the bird');
  await shows(page, 'A heron.');
  await phase(page, 'Microphone off');
  await page.getByLabel('Agent', { exact: true }).selectOption('assistant');
  await type(page, 'What is 2 plus 2?');
  await shows(page, '2 plus 2 is 4');

  await button(page, 'Conversations').click();
  await lists(page, ['What is 2 plus 2?', 'Name the bird']);
  assert.match(await drawer(page).locator('[aria-current]').innerText(), /2 plus 2/);
  await drawer(page).getByText('Name the bird').click();
  await page.getByRole('log').locator('strong', { hasText: 'heron' }).waitFor();
  await until(() => page.getByAltText('Stored picture').evaluate((image) => image.naturalWidth === 64));
  await say(page, 'Which bird?');
  assert.match(modelSaw(), /heron/);

  await button(page, 'Conversations').click();
  await drawer(page).getByText('What is 2 plus 2?').click();
  await until(() => page.evaluate(() => !document.querySelector('dialog') && document.activeElement !== document.body));
  await page.locator('.step[data-outcome=done]', { hasText: 'calculate' }).waitFor();
  assert.equal(await page.getByLabel('Agent', { exact: true }).inputValue(), 'assistant');
});

for (const [colorScheme, width] of [['light', 1280], ['dark', 360]]) {
  test(`conversations are renamed, archived and deleted, in ${colorScheme} at ${width} px`, { timeout }, async (t) => {
    const { page, api } = await signIn(t, 'writer', { colorScheme, viewport: { width, height: 740 } });
    const stored = async () => (await api('/threads')).map(({ title, archived }) => [title, archived]).sort();
    const markup = `<img src=x> ${'long'.repeat(30)}`;
    await say(page, 'First');
    await button(page, 'New conversation').click();
    await say(page, 'Second');
    await button(page, 'Conversations').click();

    await act(page, 'First', 'Rename');
    await page.keyboard.press('Escape');
    await act(page, 'First', 'Rename');
    await page.getByLabel('Title').fill(markup);
    await page.keyboard.press('Enter');
    await act(page, markup, 'Archive');
    await drawer(page).getByText('Archived (1)').click();
    await lists(page, [markup], 'Archived');
    assert.deepEqual(await stored(), [[markup, true], ['Second', false]]);
    await act(page, 'Second', 'Delete');
    await assertAccessible(page);

    await button(drawer(page).getByRole('group', { name: 'Delete Second?' }), 'Delete').click();
    await lists(page, []);
    await act(page, markup, 'Unarchive');
    await lists(page, [markup]);
    assert.deepEqual(await stored(), [[markup, false]]);
    await page.keyboard.press('Escape');
    await shows(page, 'Talk to writer');
    await say(page, 'Third');
    assert.doesNotMatch(modelSaw(), /First|Second/);
  });
}

test('a long list comes in pages, and a conversation in which nothing was said is not kept', { timeout }, async (t) => {
  const { page, api } = await signIn(t, 'echo');
  await button(page, 'Camera').click();
  await page.getByAltText('The latest frame from the agent').waitFor();
  assert.equal((await api('/threads')).length, 1);
  await page.getByLabel('Agent', { exact: true }).selectOption('writer');
  await until(async () => (await api('/threads')).length === 0);

  for (let number = 0; number <= 100; number++) await api('/threads', { title: `Number ${number}` });
  await button(page, 'Conversations').click();
  await button(page, 'Show more').click();
  await drawer(page).getByText('Number 0', { exact: true }).waitFor();
  assert.equal(new Set(await titles(page)).size, 101);
});

test('a conversation that another tab has used is kept, and one that it has deleted is said to be gone', { timeout }, async (t) => {
  const key = keys.pop();
  const { page, api } = await signIn(t, 'echo', { key });
  await button(page, 'Camera').click();
  await page.getByAltText('The latest frame from the agent').waitFor();
  await api(`/threads/${(await api('/threads'))[0].id}/messages`, { role: 'user', content: 'from elsewhere' });
  await Promise.all([page.waitForResponse(/messages\?limit=1/), page.getByLabel('Agent', { exact: true }).selectOption('writer')]);
  await say(page, 'mine');
  const threads = await api('/threads');
  assert.equal(threads.length, 2);

  await button(page, 'End').click();
  await fetch(`${rig.address}/threads/${threads[0].id}`, { method: 'DELETE', headers: { authorization: `Bearer ${key}` } });
  await type(page, 'hello?');
  await page.getByRole('alert').getByText('This conversation has been deleted.').waitFor();
  await button(page, 'Start over').click();
  await shows(page, 'Got "hello?"');
});

test('a message typed in a tunnel is answered once, by the same session', { timeout }, async (t) => {
  const proxy = await startProxy(t, rig.agents.url);
  const { page } = await signIn(t, 'writer', { address: proxy.url.replace('ws', 'http') });
  await say(page, 'Before');
  proxy.swallows = true;
  await type(page, 'During');
  await phase(page, 'Thinking');
  proxy.mend();
  await shows(page, 'Got "During"');
  assert.deepEqual(await page.locator('.message .content').allInnerTexts(), ['Before', 'Got "Before"', 'During', 'Got "During"']);
  assert.equal(modelSaw().match(/During/g).length, 1);
});

test('leaving the page ends its session, and does not park it', { timeout }, async (t) => {
  const { page } = await signIn(t, 'writer');
  const closedByClients = async () => {
    const metrics = await (await fetch(`${rig.address}/metrics`)).text();
    return Number(/^liveserver_sessions_ended.*client_?closed.*} (\d+)/im.exec(metrics)?.[1] ?? 0);
  };
  await say(page, 'Hello');
  const before = await closedByClients();
  await page.goto('about:blank');
  await until(async () => (await closedByClients()) > before);
});

test('a server that cannot store a conversation says so, and still talks', { timeout }, async (t) => {
  const { page } = await signIn(t, 'writer');
  await page.route('**/threads', (route) => route.fulfill({ status: 503, json: { detail: 'The database is lost.' } }));
  await say(page, 'Hello');
  await shows(page, 'This conversation is not stored. The database is lost.');
});
