// The conformance cases, with the JavaScript client at one end and the real server at the other.
import assert from 'node:assert/strict';
import { EventEmitter, on } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { after, before, describe, test } from 'node:test';
import { LiveClient } from '@liveserver/client';
import WebSocket from 'ws';
import { startServer } from './server.js';
import { binaryFrame, readWire } from './wire.js';

const folder = new URL('../../protocol/conformance/', import.meta.url);
const files = readdirSync(folder).filter((name) => name.endsWith('.json'));
const cases = files.flatMap((name) => JSON.parse(readFileSync(new URL(name, folder))));
const typedEvents = ['text', 'reasoning', 'audio', 'media', 'toolCall', 'toolResult', 'interrupted', 'generationComplete', 'error'];

function matches(actual, pattern) {
  if (pattern === '$string' || pattern === '$number') return typeof actual === pattern.slice(1);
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

/** A client with the extensions that the case asks for, and a tap that pairs each frame with the events that it caused. */
function tappedClient(url, { headers, query = '', subprotocol }) {
  const inbox = new EventEmitter();
  const tap = { sent: [], messages: on(inbox, 'message') };
  let events;
  class Tapped extends WebSocket {
    constructor(address, protocols) {
      tap.socket = super(address, protocols, { headers });
      this.on('message', (data, isBinary) => inbox.emit('message', readWire(isBinary ? data : String(data)), (events = [])));
    }
  }
  const resume = query === 'resume=new';
  // With no size limit of its own, so that the server's is met.
  const options = { WebSocket: Tapped, resume, binary: subprotocol !== undefined, maxMessageBytes: Infinity, maxRetries: 0 };
  const client = new LiveClient(`${url}/agents/echo?${resume ? '' : query}`, options);
  typedEvents.forEach((event) => client.on(event, (value) => events.push([event, value])));
  return { client, tap };
}

/** The client sends what it can, and the socket what only a faulty client would. */
function send(client, { socket, sent }, { send: { seq, ...envelope }, bytes }) {
  const data = bytes === undefined ? undefined : Buffer.from(bytes, 'hex');
  if (envelope.metadata?.ack !== undefined) {
    assert.ok(sent.some((frame) => matches(frame, envelope)), 'The client acknowledges by itself.');
  } else if (seq !== undefined && sent.some((frame) => frame.seq === seq)) {
    socket.send(JSON.stringify({ seq, ...envelope }));
  } else if (data && !envelope.part.inline_data) {
    socket.send(binaryFrame(envelope, data));
  } else {
    client.send(data ? { ...envelope, part: { inline_data: { ...envelope.part.inline_data, data } } } : envelope);
    assert.deepEqual(sent.at(-1), { ...envelope, ...(seq && { seq }), ...(data && { bytes: data }) });
  }
}

async function expectMessage({ messages }, { expect: pattern, bytes: hex }) {
  let [frame, events] = (await messages.next()).value;
  while ((frame.metadata.health_check || 'ack' in frame.metadata) && !matches(frame, pattern)) {
    [frame, events] = (await messages.next()).value;
  }
  assert.ok(matches(frame, pattern), JSON.stringify(frame).slice(0, 500));
  assert.equal(frame.bytes?.toString('hex'), hex);

  const promised = eventFor(pattern);
  if (promised) assert.ok(events.some((event) => matches(event, promised)), `no ${promised[0]} event`);
  if (frame.part.inline_data) {
    const [[kind, { samples, bytes }]] = events;
    const received = frame.bytes ?? Buffer.from(frame.part.inline_data.data, 'base64');
    if (kind === 'media') assert.ok(received.equals(bytes));
    else if (hex) assert.ok(received.equals(Buffer.from(Int16Array.from(samples, (sample) => sample * 32_768).buffer)));
    else assert.ok(samples.length > 0 || received.length < 2, 'no samples');
  }
}

describe('the client passes the conformance cases', { concurrency: 4 }, () => {
  let server;
  const settings = { LiveServer__HealthCheckInterval: '00:00:05', LiveServer__ReplaceGrace: '00:00:10' };
  before(async () => (server = await startServer([], settings)), { timeout: 60_000 });
  after(() => server.stop());

  for (const { name, expect_status: refusal, steps = [], ...handshake } of cases) {
    test(name, { timeout: 60_000 }, async (t) => {
      const { client, tap } = tappedClient(server.url, handshake);
      t.after(() => client.close());
      if (refusal) return assert.rejects(client.connect(), { code: 'connection_failed', message: new RegExp(`HTTP ${refusal}`) });

      await client.connect();
      const write = tap.socket.send.bind(tap.socket);
      tap.socket.send = (frame) => (tap.sent.push(readWire(frame)), write(frame));
      const closed = new Promise((resolve) => client.on('state', (_, cause) => resolve(cause)));
      for (const template of steps) {
        for (let round = 0; round < (template.times ?? 1); round++) {
          const text = JSON.stringify(template).replaceAll('$round', round).replaceAll('$fill', 'A'.repeat(template.fill_length));
          const step = JSON.parse(text);
          if (step.send) send(client, tap, step);
          if (step.send_text !== undefined) write(step.send_text);
          if (step.expect_close) assert.equal((await closed).fatal, true);
          if (step.expect) await expectMessage(tap, step);
        }
      }
    });
  }
});
