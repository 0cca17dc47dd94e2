import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { test } from 'node:test';
import { A2AClient, useA2ARuntime } from '@assistant-ui/react-a2a';
import { mount, textOf } from './runtime.js';
import { as, headers, linesOf, newThread, timesDone, until, url } from './shop.js';

const baseUrl = `${url}/a2a`;
const client = new A2AClient({ baseUrl, headers });
const message = (part, ids) => ({ messageId: randomUUID(), role: 'user', parts: [part.data ? part : { text: part }], ...ids });
const said = (task) => task.status.message.parts[0].text;
const notFound = { code: 404, status: 'NOT_FOUND' };

async function all(stream) {
  const events = [];
  for await (const event of stream) events.push(event);
  return events;
}

test('the card needs no credential, is at the root too, and says where and how to call', async () => {
  for (const base of [baseUrl, url]) {
    const card = await new A2AClient({ baseUrl: base }).getAgentCard();
    assert.deepEqual([card.name, card.supportedInterfaces[0].url, card.capabilities.streaming], ['shop', baseUrl, true]);
    assert.equal(card.securitySchemes.bearer.httpAuthSecurityScheme.scheme, 'Bearer');
  }
  await assert.rejects(new A2AClient({ baseUrl }).sendMessage(message('hello')), { code: 401 });
});

test('a stream has the task, the text as an artifact in pieces, and the end', async () => {
  const events = await all(client.streamMessage(message('hello')));
  assert.equal(events[0].task.status.state, 'submitted');
  const pieces = events.filter(({ type }) => type === 'artifactUpdate').map(({ event }) => event);
  assert.deepEqual(pieces.map(({ artifact, append, lastChunk }) => [artifact.parts[0].text, append, lastChunk]), [
    ['Hello', false, false], [' there.', true, false], ['', true, true],
  ]);
  assert.deepEqual([events.at(-1).event.status.state, said(events.at(-1).event)], ['completed', 'Hello there.']);
  const task = await client.getTask(events[0].task.id, 1);
  assert.deepEqual([task.artifacts[0].parts, task.history.map(({ role }) => role)], [[{ text: 'Hello there.' }], ['agent']]);
});

test('a tool runs, and files, sources and data are artifacts', async () => {
  const events = await all(client.streamMessage(message('weather Oslo')));
  assert.deepEqual(events.find(({ event }) => event?.metadata?.tool_result).event.metadata.tool_result.response, { sky: 'clear' });
  assert.equal(said(events.at(-1).event), 'Let me see.\n\nGot tool:{"sky":"clear"}');
  const { artifacts } = await client.sendMessage(message('picture'));
  assert.equal(artifacts.find(({ name }) => name === 'file').parts[0].raw, 'AQID');
  assert.equal(artifacts.find(({ name }) => name === 'source').parts[0].data.url, 'https://example.com/art');
});

test('a context has its history, and one that names a thread is stored there', async () => {
  const { contextId } = await client.sendMessage(message('one'));
  assert.equal(said(await client.sendMessage(message('two', { contextId }))), 'user:one | assistant:user:one | user:two');
  const thread = await newThread();
  await client.sendMessage(message('kept', { contextId: thread }));
  assert.deepEqual(await linesOf(thread), ['user: kept', 'assistant: user:kept']);
});

test('an approval is input-required, and only one answer counts', async () => {
  const asking = await client.sendMessage(message('buy pie'));
  assert.equal(asking.status.state, 'input_required');
  const { id, args } = asking.status.message.parts.at(-1).data.approval_request;
  assert.deepEqual([args, await timesDone('bought pie')], [{ item: 'pie' }, 0]);
  const approve = () => client.sendMessage(message({ data: { approval: { id, granted: true } } }, { taskId: asking.id }));
  const answers = await Promise.allSettled([approve(), approve()]);
  assert.deepEqual(answers.map(({ value, reason }) => value?.status.state ?? reason.code).sort(), [400, 'completed']);
  assert.equal(await timesDone('bought pie'), 1);
});

test('the runtime shows replies, takes a typed yes, no or value, and cancels', async (t) => {
  const chat = await mount(t, () => useA2ARuntime({ baseUrl, headers }));
  assert.equal(textOf(await chat.ask('hello')), 'Hello there.');
  assert.equal((await chat.ask('buy tart')).status.type, 'requires-action');
  assert.match(textOf(await chat.ask('Yes.')), /bought tart/);
  await chat.ask('buy flan');
  assert.match(textOf(await chat.ask('no')), /denied/);
  await chat.ask('measure');
  assert.equal(textOf(await chat.ask('42')), 'Got tool:{"result":42}');
  chat.runtime.thread.append('wait runtime');
  await until(() => textOf(chat.last()) === 'Half');
  chat.runtime.thread.cancelRun();
  await until(() => timesDone('cancelled runtime'));
  assert.equal(await timesDone('bought flan'), 0);
});

test('a failure in mid-stream fails the task', async () => {
  const { status } = (await all(client.streamMessage(message('fail')))).at(-1).event;
  assert.equal(status.state, 'failed');
  assert.match(status.message.parts[1].text, /^The model gave no reply/);
});

test('a task that was left to run outlives a subscriber, until it is cancelled', async () => {
  const { id } = await client.sendMessage(message('wait long'), { returnImmediately: true });
  await until(async () => (await client.getTask(id)).artifacts);
  for await (const { task } of client.subscribeToTask(id)) if (task) break;
  const updates = client.subscribeToTask(id);
  assert.equal((await updates.next()).value.task.status.state, 'working');
  assert.equal((await client.cancelTask(id)).status.state, 'canceled');
  assert.equal((await all(updates)).at(-1).event.status.state, 'canceled');
  await until(() => timesDone('cancelled long'));
  await assert.rejects(all(client.subscribeToTask(id)), { code: 400 });
  await assert.rejects(client.cancelTask((await client.sendMessage(message('hello'))).id), { code: 409 });
});

test('a sender that leaves cancels its task', async () => {
  let id;
  for await (const { task, type } of client.streamMessage(message('wait gone'))) {
    id ??= task.id;
    if (type === 'artifactUpdate') break;
  }
  await until(() => timesDone('cancelled gone'));
  assert.equal((await client.getTask(id)).status.state, 'canceled');
});

test('tasks are listed by page and filter, the newest first', async () => {
  const contextId = randomUUID();
  const ids = [];
  for (const text of ['hello', 'fail', 'hello']) ids.unshift((await client.sendMessage(message(text, { contextId }))).id);
  const first = await client.listTasks({ contextId, pageSize: 2 });
  const second = await client.listTasks({ contextId, pageSize: 2, pageToken: first.nextPageToken, includeArtifacts: true });
  assert.deepEqual([...first.tasks, ...second.tasks].map(({ id }) => id), ids);
  assert.deepEqual([first.totalSize, second.nextPageToken], [3, '']);
  assert.deepEqual([first.tasks[0].artifacts, second.tasks[0].artifacts.length], [undefined, 1]);
  assert.deepEqual((await client.listTasks({ contextId, status: 'failed' })).tasks.map(({ id }) => id), [ids[1]]);
});

test('a task and its context belong to their user, tenant and agent', async () => {
  const acme = new A2AClient({ baseUrl, headers, tenant: 'acme' });
  const { id, contextId, status } = await acme.sendMessage(message('tenant'));
  assert.equal(said({ status }), 'acme');
  assert.equal((await acme.getTask(id)).id, id);
  for (const options of [{ headers: as('bob') }, { tenant: 'other' }, { tenant: undefined }, { baseUrl: `${url}/other-a2a` }]) {
    const stranger = new A2AClient({ baseUrl, headers, tenant: 'acme', ...options });
    await assert.rejects(stranger.getTask(id), notFound);
    await assert.rejects(stranger.cancelTask(id), notFound);
    await assert.rejects(all(stranger.subscribeToTask(id)), notFound);
    await assert.rejects(stranger.listTaskPushNotificationConfigs(id), notFound);
    assert.deepEqual((await stranger.listTasks({ contextId })).tasks, []);
    assert.equal(said(await stranger.sendMessage(message('recap', { contextId }))), 'user:recap');
  }
});

test('push configs are made, read and deleted, and never show their credentials', async () => {
  const { id: taskId } = await client.sendMessage(message('hello'));
  const authentication = { scheme: 'Bearer', credentials: 'secret' };
  const made = await client.createTaskPushNotificationConfig({ taskId, url: 'http://hooks.test/done', token: 't', authentication });
  assert.deepEqual([made.taskId, made.url, made.authentication], [taskId, 'http://hooks.test/done', { scheme: 'Bearer' }]);
  assert.doesNotMatch(JSON.stringify(made), /secret/);
  assert.deepEqual(await client.getTaskPushNotificationConfig(taskId, made.id), made);
  assert.deepEqual((await client.listTaskPushNotificationConfigs(taskId)).configs, [made]);
  await client.deleteTaskPushNotificationConfig(taskId, made.id);
  await assert.rejects(client.getTaskPushNotificationConfig(taskId, made.id), notFound);
});
