// HttpAgent checks every event's shape and order, so each run here is also a check of the stream.
import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { test } from 'node:test';
import { HttpAgent } from '@ag-ui/client';
import { headers, linesOf, newThread, timesDone, until, url } from './shop.js';

const open = (options = {}, path = '/ag-ui') => new HttpAgent({ url: url + path, headers, ...options });
const textOf = (agent) => agent.messages.at(-1).content;

async function run(agent, content, parameters) {
  const events = [];
  if (content) agent.addMessage({ id: randomUUID(), role: 'user', content });
  await agent.runAgent(parameters, { onEvent: ({ event }) => void events.push(event) });
  return events;
}

const customOf = (events) => events.filter((event) => event.type === 'CUSTOM').map((event) => event.name);

test('text, reasoning and usage arrive', async () => {
  const agent = open();
  const events = await run(agent, 'hello', { runId: 'r1' });
  assert.deepEqual(agent.messages.slice(1).map(({ role, content }) => `${role}: ${content}`), ['reasoning: Hm.', 'assistant: Hello there.']);
  assert.deepEqual([events.at(-1).threadId, events.at(-1).runId, events.at(-1).usage[0].totalTokens], [agent.threadId, 'r1', 15]);
});

test('a tool has a call, a result and state, and the next turn has it in the history', async () => {
  const agent = open({ initialState: { mine: 1 } });
  const events = await run(agent, 'weather Oslo');
  assert.deepEqual(agent.messages[1].toolCalls[0].function, { name: 'weather', arguments: '{"item":"Oslo"}' });
  assert.deepEqual(agent.state, { mine: 1, 'last/city': 'Oslo' });
  assert.deepEqual(customOf(events), ['liveserver.tool-progress', 'liveserver.ui']);
  await run(agent, [{ type: 'text', text: 'recap' }, { type: 'image', source: { type: 'data', value: 'AQID', mimeType: 'image/png' } }]);
  assert.equal(textOf(agent), 'user:weather Oslo | assistant:Let me see.+weather | tool:{"sky":"clear"} | '
    + 'assistant:Got tool:{"sky":"clear"} | user:image/png(3)+recap');
});

test("a client's tool is left pending, and its result carries the run on", async () => {
  const agent = open();
  const [toolCallId] = (await run(agent, 'locate')).at(-1).outcome.pendingToolCallIds;
  agent.addMessage({ id: 't1', role: 'tool', toolCallId, content: '{"town":"Bergen"}' });
  await run(agent);
  assert.deepEqual(agent.messages.map((message) => message.role), ['user', 'assistant', 'tool', 'assistant']);
  assert.equal(textOf(agent), 'Got tool:{"town":"Bergen"}');
});

for (const [name, answer, bought] of [
  ['approved', { status: 'resolved', payload: { approved: true } }, 1],
  ['denied', { status: 'resolved', payload: { approved: false } }, 0],
  ['cancelled', { status: 'cancelled' }, 0],
]) {
  test(`an approval is an interrupt, which can be ${name}`, async () => {
    const agent = open();
    await run(agent, `buy bun-${name}`);
    assert.equal(await timesDone(`bought bun-${name}`), 0);
    await run(agent, null, { resume: [{ interruptId: agent.pendingInterrupts[0].id, ...answer }] });
    assert.match(textOf(agent), bought ? /bought bun/ : /denied/);
    assert.equal(await timesDone(`bought bun-${name}`), bought);
  });
}

test('a hook is an interrupt with a schema, which stays open after a wrong answer', async () => {
  const agent = open();
  await run(agent, 'measure');
  const [{ id, responseSchema }] = agent.pendingInterrupts;
  assert.deepEqual(responseSchema, { type: 'integer' });
  const wrong = await run(agent, null, { resume: [{ interruptId: id, status: 'resolved', payload: 'big' }] });
  assert.deepEqual(customOf(wrong), ['liveserver.warning']);
  await run(agent, null, { resume: [{ interruptId: id, status: 'resolved', payload: 42 }] });
  assert.equal(textOf(agent), 'Got tool:{"result":42}');
});

test('blocks are custom events, and the filter chooses among them', async () => {
  const stages = ['opened', 'delta', 'extracted'].map((stage) => `liveserver.block-${stage}`);
  assert.deepEqual(customOf(await run(open(), 'block')), stages);
  const blocksOnly = await run(open({}, '/ag-ui?events=blocks'), 'block');
  assert.deepEqual(blocksOnly.map((event) => event.value?.content ?? event.type), ['RUN_STARTED', 'milk', 'RUN_FINISHED']);
  assert.deepEqual(customOf(await run(open({}, '/ag-ui-text?events=all'), 'block')), []);
});

test('a failure in mid-stream is RUN_ERROR', async () => {
  const agent = open();
  const { type, code } = (await run(agent, 'fail')).at(-1);
  assert.deepEqual([textOf(agent), type, code], ['Half', 'RUN_ERROR', 'model_failed']);
});

test('aborting the run cancels the model', async () => {
  const agent = open();
  agent.addMessage({ id: 'u1', role: 'user', content: 'wait events' });
  await agent.runAgent({}, { onTextMessageContentEvent: () => agent.abortRun() });
  await until(() => timesDone('cancelled events'));
});

test('a threadId that names a stored thread continues it', async () => {
  const threadId = await newThread();
  await run(open({ threadId }), 'one');
  await run(open({ threadId }), 'two');
  assert.equal((await linesOf(threadId)).at(-1), 'assistant: user:one | assistant:user:one | user:two');
});
