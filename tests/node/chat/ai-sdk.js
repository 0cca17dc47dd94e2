// useChat is a thin hook over AbstractChat, which does all the talking.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import {
  AbstractChat, DefaultChatTransport, lastAssistantMessageIsCompleteWithApprovalResponses, lastAssistantMessageIsCompleteWithToolCalls,
} from 'ai';
import { headers, linesOf, newThread, png, timesDone, until, url } from './shop.js';

function open({ body, ...options } = {}) {
  const state = {
    status: 'ready',
    messages: [],
    pushMessage: (message) => state.messages.push(structuredClone(message)),
    replaceMessage: (index, message) => (state.messages[index] = structuredClone(message)),
    snapshot: structuredClone,
  };
  return new AbstractChat({ state, transport: new DefaultChatTransport({ api: `${url}/chat`, headers, body }), ...options });
}

const partOf = (chat, type) => chat.lastMessage.parts.find((part) => part.type === type);
const textOf = (chat) => chat.lastMessage.parts.findLast((part) => part.type === 'text')?.text;

test('text, reasoning and usage arrive, with no greeting before them', async () => {
  const chat = open();
  await chat.sendMessage({ text: 'hello' });
  assert.deepEqual(chat.lastMessage.parts.map(({ type, text, state }) => [type, text, state]), [
    ['step-start', undefined, undefined], ['reasoning', 'Hm.', 'done'], ['text', 'Hello there.', 'done'],
  ]);
  assert.deepEqual(chat.lastMessage.metadata.usage, { inputTokens: 10, outputTokens: 5, totalTokens: 15 });
});

test('a tool shows its input, output, data and state, and the next turn has it in the history', async () => {
  const chat = open({ sendAutomaticallyWhen: lastAssistantMessageIsCompleteWithToolCalls });
  await chat.sendMessage({ text: 'weather Oslo' });
  const { state, input, output } = partOf(chat, 'tool-weather');
  assert.deepEqual([state, input, output], ['output-available', { item: 'Oslo' }, { sky: 'clear' }]);
  assert.deepEqual(partOf(chat, 'data-ui').data, { chart: [1, 2] });
  assert.deepEqual(partOf(chat, 'data-state').data, { 'last/city': 'Oslo' });
  await chat.sendMessage({ text: 'recap', files: [{ type: 'file', mediaType: 'image/png', url: png }] });
  assert.equal(textOf(chat), 'user:weather Oslo | assistant:Let me see.+weather | tool:{"sky":"clear"} | '
    + 'assistant:Got tool:{"sky":"clear"} | user:image/png(3)+recap');
});

test('a tool that fails gives an error part, and the reply goes on', async () => {
  const chat = open();
  await chat.sendMessage({ text: 'till' });
  assert.equal(partOf(chat, 'tool-till').errorText, 'The till is jammed.');
  assert.equal(chat.status, 'ready');
});

test('files, sources and blocks are parts', async () => {
  const chat = open();
  await chat.sendMessage({ text: 'picture' });
  assert.equal(partOf(chat, 'file').url, png);
  assert.equal(partOf(chat, 'source-url').url, 'https://example.com/art');
  await chat.sendMessage({ text: 'block' });
  assert.deepEqual(chat.lastMessage.parts.filter((part) => part.type === 'data-block').map((part) => part.data.content), ['milk']);
});

for (const stored of [false, true]) {
  const where = stored ? 'in a thread' : 'with no thread';
  const start = async (options) => open({ body: stored ? { threadId: await newThread() } : {}, ...options });

  for (const approved of [true, false]) {
    test(`a call that is ${approved ? 'approved' : 'denied'} resumes in the same message ${where}`, async () => {
      const item = `tea-${stored}-${approved}`;
      const chat = await start({ sendAutomaticallyWhen: lastAssistantMessageIsCompleteWithApprovalResponses });
      await chat.sendMessage({ text: `buy ${item}` });
      assert.equal(await timesDone(`bought ${item}`), 0);
      await chat.addToolApprovalResponse({ id: partOf(chat, 'tool-buy').approval.id, approved, reason: 'Too dear.' });
      await until(() => textOf(chat) && chat.status === 'ready');
      assert.equal(partOf(chat, 'tool-buy').state, approved ? 'output-available' : 'output-denied');
      assert.match(textOf(chat), approved ? /bought tea/ : /Too dear/);
      assert.equal(await timesDone(`bought ${item}`), approved ? 1 : 0);
      assert.equal(chat.messages.length, 2);
    });
  }

  test(`a client's tool and an approval are answered one after the other ${where}`, async () => {
    const chat = await start();
    await chat.sendMessage({ text: `both jam-${stored}` });
    await chat.addToolOutput({ toolCallId: partOf(chat, 'tool-locate').toolCallId, output: { town: 'Bergen' } });
    await chat.sendMessage();
    await chat.addToolApprovalResponse({ id: partOf(chat, 'tool-buy').approval.id, approved: true });
    await chat.sendMessage();
    assert.equal(textOf(chat), `Got tool:{"result":"bought jam-${stored}"}+{"town":"Bergen"}`);
  });

  test(`a new turn abandons an open approval ${where}`, async () => {
    const chat = await start();
    await chat.sendMessage({ text: 'buy regret' });
    await chat.sendMessage({ text: 'recap' });
    assert.match(textOf(chat), /^user:buy regret \| assistant:buy \| tool:{"error":.*} \| user:recap$/);
    assert.equal(await timesDone('bought regret'), 0);
  });
}

test('onToolCall answers a tool by itself', async () => {
  const chat = open({
    sendAutomaticallyWhen: lastAssistantMessageIsCompleteWithToolCalls,
    onToolCall: ({ toolCall }) => void chat.addToolOutput({ toolCallId: toolCall.toolCallId, output: 'Oslo' }),
  });
  await chat.sendMessage({ text: 'locate' });
  await until(() => textOf(chat) && chat.status === 'ready');
  assert.equal(textOf(chat), 'Got tool:{"result":"Oslo"}');
});

test('a hook is answered through the body', async () => {
  const chat = open();
  await chat.sendMessage({ text: 'measure' });
  await chat.sendMessage(undefined, { body: { answers: [{ hook: { id: partOf(chat, 'data-hook-request').data.id, value: 42 } }] } });
  assert.equal(textOf(chat), 'Got tool:{"result":42}');
});

test('a failure in mid-stream is an error with no secret, after the text so far', async () => {
  const chat = open();
  await chat.sendMessage({ text: 'fail' });
  assert.equal(textOf(chat), 'Half');
  assert.match(chat.error.message, /^The model gave no reply because of InvalidOperationException\./);
  assert.doesNotMatch(chat.error.message, /secret/);
});

test('stop cancels the model, and the thread keeps what was shown', async () => {
  const threadId = await newThread();
  const chat = open({ body: { threadId } });
  const sending = chat.sendMessage({ text: 'wait ai' });
  await until(() => chat.messages.length === 2 && textOf(chat) === 'Half');
  await chat.stop();
  await sending;
  await chat.sendMessage({ text: 'recap' });
  assert.equal(textOf(chat), 'user:wait ai | assistant:Half | user:recap');
  assert.equal(await timesDone('cancelled ai'), 1);
});

test('regenerating and editing start branches of a thread', async () => {
  const threadId = await newThread();
  const chat = open({ body: { threadId } });
  await chat.sendMessage({ text: 'one' });
  await chat.sendMessage({ text: 'two' });
  await chat.regenerate();
  assert.equal(textOf(chat), 'user:one | assistant:user:one | user:two');
  await chat.sendMessage({ text: 'uno', messageId: chat.messages[0].id });
  assert.deepEqual(await linesOf(threadId), ['user: uno', 'assistant: user:uno']);
  assert.equal((await linesOf(threadId, '?all=true')).length, 8);
});
