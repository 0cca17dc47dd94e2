// The real runtime hook, mounted in Ink since there is no DOM here, and assistant-stream's strict decoder under it.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { useDataStreamRuntime } from '@assistant-ui/react-data-stream';
import { mount, textOf } from './runtime.js';
import { headers, linesOf, newThread, png, timesDone, until, url } from './shop.js';

const open = (t, options) => mount(t, () => useDataStreamRuntime({ api: `${url}/data-stream`, headers, ...options }));
const partOf = (message, type) => message.content.find((part) => part.type === type);

test('text, reasoning and usage arrive', async (t) => {
  const reply = await (await open(t)).ask('hello');
  assert.deepEqual(reply.content.map(({ type, text }) => [type, text]), [['reasoning', 'Hm.'], ['text', 'Hello there.']]);
  assert.equal(reply.status.type, 'complete');
  assert.equal(reply.metadata.steps[0].usage.outputTokens, 5);
});

test('a tool has arguments, a result, an artifact and state, and the next turn has it in the history', async (t) => {
  const chat = await open(t);
  const reply = await chat.ask('weather Oslo');
  const { argsText, result, artifact } = partOf(reply, 'tool-call');
  assert.deepEqual([argsText, result, artifact], ['{"item":"Oslo"}', { sky: 'clear' }, { chart: [1, 2] }]);
  assert.deepEqual(reply.metadata.unstable_state, { 'last/city': 'Oslo' });
  assert.equal(textOf(await chat.ask({ role: 'user', content: [{ type: 'text', text: 'recap' }, { type: 'image', image: png }] })),
    'user:weather Oslo | assistant:Let me see.+weather | tool:{"sky":"clear"} | assistant:Got tool:{"sky":"clear"} | '
    + 'user:image/png(3)+recap');
});

test('an error result, files, sources and blocks are parts', async (t) => {
  const chat = await open(t);
  const failed = partOf(await chat.ask('till'), 'tool-call');
  assert.deepEqual([failed.isError, failed.result], [true, { error: 'The till is jammed.' }]);
  const picture = await chat.ask('picture');
  assert.deepEqual([partOf(picture, 'file').data, partOf(picture, 'source').url], ['AQID', 'https://example.com/art']);
  assert.equal(partOf(await chat.ask('block'), 'data').data.content, 'milk');
});

test('the runtime runs its own tool, and its tools and system prompt reach the factory as config', async (t) => {
  const chat = await open(t);
  const locate = { description: 'Here.', parameters: { type: 'object' }, execute: () => ({ town: 'Bergen' }) };
  chat.runtime.registerModelContextProvider({ getModelContext: () => ({ system: 'Be brief.', tools: { locate } }) });
  await chat.ask('locate');
  await until(() => chat.last().status.type === 'complete');
  assert.equal(textOf(chat.last()), 'Got tool:{"town":"Bergen"}');
  assert.deepEqual(JSON.parse(textOf(await chat.ask('config'))), {
    instructions: 'Be brief.', tools: [{ name: 'locate', description: 'Here.', parameters: { type: 'object' } }],
  });
});

for (const approved of [true, false]) {
  test(`a call that is ${approved ? 'approved' : 'denied'} resumes`, async (t) => {
    const chat = await open(t);
    const asking = await chat.ask(`buy cake-${approved}`);
    assert.equal(asking.status.type, 'requires-action');
    assert.equal(await timesDone(`bought cake-${approved}`), 0);
    const part = chat.runtime.thread.getMessageById(asking.id).getMessagePartByToolCallId(partOf(asking, 'tool-call').toolCallId);
    await part.respondToToolApproval({ approved, reason: 'Too dear.' });
    await until(() => chat.last().status.type === 'complete');
    assert.match(textOf(chat.last()), approved ? /bought cake/ : /Too dear/);
    assert.equal(chat.last().content.filter(({ type, result }) => type === 'tool-call' && result).length, 1);
    assert.equal(await timesDone(`bought cake-${approved}`), approved ? 1 : 0);
  });
}

test('a failure in mid-stream is the error of the message', async (t) => {
  const reply = await (await open(t)).ask('fail');
  assert.equal(textOf(reply), 'Half');
  assert.match(reply.status.error.message, /^The model gave no reply/);
});

test('cancelling the run cancels the model', async (t) => {
  const chat = await open(t);
  chat.runtime.thread.append('wait lines');
  await until(() => chat.last()?.role === 'assistant' && textOf(chat.last()) === 'Half');
  chat.runtime.thread.cancelRun();
  await until(() => timesDone('cancelled lines'));
});

test('threadId stores the turns, and a reload starts a branch', async (t) => {
  const threadId = await newThread();
  const chat = await open(t, { body: { threadId } });
  const reply = await chat.ask('one');
  await chat.run(() => chat.runtime.thread.getMessageById(reply.id).reload());
  assert.deepEqual(await linesOf(threadId), ['user: one', 'assistant: user:one']);
  assert.equal((await linesOf(threadId, '?all=true')).length, 4);
});
