// The conformance cases, with the JavaScript client at one end and the real server at the other.
import assert from 'node:assert/strict';
import { EventEmitter, on } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { after, before, describe, test } from 'node:test';
import { LiveClient } from '@liveserver/client';
import WebSocket from 'ws';
import { startServer } from './server.js';

const folder = new URL('../../protocol/conformance/', import.meta.url);
const cases = readdirSync(folder).filter((name) => name.endsWith('.json')).flatMap((name) => JSON.parse(readFileSync(new URL(name, folder))));
const typedEvents = ['text', 'reasoning', 'audio', 'media', 'toolCall', 'toolResult', 'interrupted', 'generationComplete', 'error'];

function matches(actual, pattern) {
  if (pattern === '$string') return typeof actual === 'string';
  if (pattern === '$absent') return actual === undefined;
  if (typeof pattern !== 'object' || pattern === null) return actual === pattern;
  return typeof actual === 'object' && actual !== null && Object.entries(pattern).every(([key, value]) => matches(actual[key], value));
}

/** The typed event that the protocol's text promises for an expected message. */
function eventFor({ part = {}, metadata = {} }) {
  if (metadata.error) return ['error', { code: metadata.error.code }];
  if (metadata.interrupted === true) return ['interrupted'];
  if (metadata.generation_complete === true) return ['generationComplete'];
  if (part.function_call) return ['toolCall', part.function_call];
  if (part.function_response) return ['toolResult', part.function_response];
  if (part.file_data) return ['media', { uri: part.file_data.file_uri }];
  return part.text ? [part.thought ? 'reasoning' : 'text', part.text] : undefined;
}

describe('the client passes the conformance cases', { concurrency: 4 }, () => {
  let server;
  before(async () => (server = await startServer([], { LiveServer__HealthCheckInterval: '00:00:05' })), { timeout: 60_000 });
  after(() => server.stop());

  for (const { name, headers, expect_status: refusal, steps = [] } of cases) {
    test(name, { timeout: 60_000 }, async (t) => {
      let socket;
      class WithHeaders extends WebSocket {
        constructor(url) {
          socket = super(url, { headers });
        }
      }
      // With no limit of its own, so that the server's is met.
      const client = new LiveClient(`${server.url}/agents/echo`, { WebSocket: WithHeaders, maxMessageBytes: Infinity, maxRetries: 0 });
      t.after(() => client.close());
      if (refusal) return assert.rejects(client.connect(), { code: 'connection_failed' });

      const inbox = new EventEmitter();
      const messages = on(inbox, 'message');
      let events;
      client.on('message', (envelope) => inbox.emit('message', envelope, (events = [])));
      typedEvents.forEach((event) => client.on(event, (value) => events?.push([event, value])));
      await client.connect();
      const closed = new Promise((resolve) => client.on('state', (_, cause) => resolve(cause)));

      for (const template of steps) {
        for (let round = 0; round < (template.times ?? 1); round++) {
          const step = JSON.parse(JSON.stringify(template).replaceAll('$round', round).replaceAll('$fill', 'A'.repeat(template.fill_length)));
          if (step.send) client.send(step.send);
          if (step.send_text !== undefined) socket.send(step.send_text);
          if (step.expect_close) assert.equal((await closed).fatal, true);
          if (step.expect) await expectMessage(messages, step.expect);
        }
      }
    });
  }
});

async function expectMessage(messages, pattern) {
  let [envelope, events] = (await messages.next()).value;
  while (envelope.metadata.health_check && !matches(envelope, pattern)) [envelope, events] = (await messages.next()).value;
  assert.ok(matches(envelope, pattern), JSON.stringify(envelope).slice(0, 500));

  const promised = eventFor(pattern);
  if (promised) assert.ok(events.some((event) => matches(event, promised)), `no ${promised[0]} event`);
  if (envelope.part.inline_data) {
    const [[kind, { samples, bytes }]] = events;
    const sent = Buffer.from(envelope.part.inline_data.data, 'base64');
    if (kind === 'media') assert.ok(sent.equals(bytes));
    else assert.ok(samples.length > 0 || sent.length < 2, 'no samples');
  }
}
