import assert from 'node:assert/strict';
import { readFile } from 'node:fs/promises';
import { test } from 'node:test';
import { listen } from '../scripted-agents.js';
import { button, hears, newPage, openPlayground, phase, shows, speech, timeout, type, until, useRig } from './chromium.js';

const rig = useRig({ acceptsPrompts: true });
let recorded;
const question = () => (recorded ??= speech(rig, 'What is twelve times seven?'));
const mediaSent = (page, kind) => page.sent.filter(({ part }) => part?.inline_data?.mime_type.startsWith(kind));

test('speech becomes a transcript, a reply that is heard, and a timed turn', { timeout }, async (t) => {
  await rig.setMicrophone(await question());
  const page = await openPlayground(t, rig, 'assistant');
  await button(page, 'Start').click();
  await shows(page, 'what is twelve times seven');
  await shows(page, '12 times 7 is 84.');
  await hears(page, 800);
  await phase(page, 'Listening');

  const chunks = mediaSent(page, 'audio').map(({ part, bytes }) => `${part.inline_data.mime_type} ${bytes.length}`);
  assert.deepEqual([...new Set(chunks)], ['audio/pcm;rate=24000 960']);
  assert.match(await page.locator('.turns > li').textContent(), /Transcript \d+ ms.*First token \d+ ms.*First audio \d+ ms/);
  const positions = page.sent.flatMap(({ metadata }) => metadata?.playback?.position_ms ?? []);
  assert.ok(positions.at(-1) > positions[0], `positions: ${positions}`);
});

test('speaking over a reply cuts it, visibly, and gets an answer', { timeout }, async (t) => {
  await rig.setMicrophone(await question());
  const page = await openPlayground(t, rig, 'assistant');
  await type(page, 'Count to ninety');
  await hears(page, 300);
  await button(page, 'Microphone').click();
  await shows(page, '12 times 7 is 84.');

  const cut = await page.locator('.message[data-state=interrupted]').innerText();
  assert.match(cut, /Interrupted/);
  assert.doesNotMatch(cut.split('\n').slice(1).join(), /89|eighty-nine/);
  await phase(page, 'Listening');
});

test('mic-off ends the turn without waiting for silence, and no audio follows it', { timeout }, async (t) => {
  // It never pauses, so only mic-off can end the turn.
  const words = (await speech(rig, 'one two three four five six')).slice(16_000, -6000);
  await rig.setMicrophone(Array(30).fill(words).flat());
  const page = await openPlayground(t, rig, 'writer');
  await button(page, 'Start').click();
  await page.locator('.message[data-role=user][data-state=open]').waitFor();
  await button(page, 'Microphone').click();
  await shows(page, /^Got /);
  await phase(page, 'Microphone off');
  assert.deepEqual(page.sent.findLast(({ metadata }) => !metadata?.ack).metadata, { mic: 'off' });
});

test('a reset silences the reply, empties the thread, clears what the model sees and keeps the microphone', { timeout }, async (t) => {
  const page = await openPlayground(t, rig, 'reader');
  await rig.setMicrophone([0]);
  await button(page, 'Start').click();
  await phase(page, 'Listening');
  rig.agents.model.replies.push('This goes on and on. '.repeat(60));
  await type(page, 'Remember the word heron.');
  await hears(page, 200);
  await type(page, '/reset');
  await shows(page, 'Talk to reader');
  await phase(page, 'Listening');
  assert.equal(await page.locator('.message').count(), 0);

  await type(page, 'Hello again');
  await shows(page, /Got "Hello again"/);
  assert.doesNotMatch(JSON.stringify(rig.agents.model.requests.at(-1)), /heron/);
});

test('the camera sends JPEG frames until it is turned off', { timeout }, async (t) => {
  const page = await openPlayground(t, rig, 'echo');
  await button(page, 'Camera').click();
  const echoed = page.getByAltText('The latest frame from the agent');
  await until(async () => mediaSent(page, 'image/jpeg').length >= 2 && (await echoed.evaluate((image) => image.naturalWidth)) === 640);

  const stream = await page.locator('video').evaluateHandle((video) => video.srcObject);
  await button(page, 'Camera').click();
  assert.equal(await stream.evaluate(({ active }) => active), false);
});

test('a shared screen sends JPEG frames, and End releases it', { timeout }, async (t) => {
  const page = await openPlayground(t, rig, 'echo');
  await button(page, 'Share screen').click();
  await until(() => mediaSent(page, 'image/jpeg').length > 0);
  const stream = await page.locator('video').evaluateHandle((video) => video.srcObject);
  await button(page, 'End').click();
  assert.equal(await stream.evaluate(({ active }) => active), false);
});

test('the speaker joins uneven chunks sample for sample, and an interruption silences it', { timeout }, async (t) => {
  const page = await newPage(t, rig);
  const site = await listen((_, response) => response.writeHead(200, { 'content-type': 'text/html' }).end('<button>Play</button>'));
  t.after(site.stop);
  await page.goto(site.url);
  await button(page, 'Play').click();
  const { played, afterInterruption } = await page.evaluate(playThroughEcho, rig.address);

  const ramp = played.slice(played.findIndex((sample) => sample > 0)).slice(0, 12_000);
  assert.equal(ramp.length, 12_000);
  assert.equal(ramp.findIndex((sample, index) => Math.round(sample * 32768) !== index + 1), -1);
  assert.equal(afterInterruption.findIndex((sample) => sample !== 0), -1);
});

// Runs in the page: a ramp in uneven chunks and ten seconds more come back from the echo agent, and a worklet records the output.
async function playThroughEcho(address) {
  const { LiveClient, Speaker } = await import(`${address}/client/liveserver.js`);
  const client = new LiveClient(`${address}/agents/echo`);
  const speaker = new Speaker(client, { leadMs: 1500 });
  let output;
  const { connect } = AudioNode.prototype;
  AudioNode.prototype.connect = function (target) {
    if (target instanceof AudioDestinationNode) output = this;
    return connect.call(this, target);
  };
  await Promise.all([speaker.start(), client.connect()]);
  const source = `registerProcessor('record', class extends AudioWorkletProcessor {
    process([[samples = new Float32Array(128)]]) { this.port.postMessage([currentTime, samples]); return true; } });`;
  await output.context.audioWorklet.addModule(URL.createObjectURL(new Blob([source], { type: 'text/javascript' })));
  const recorder = output.connect(new AudioWorkletNode(output.context, 'record', { numberOfOutputs: 0 }));

  let position = 0;
  for (const length of [1, 1697, 4063, 239, 6000]) client.sendAudio(new Float32Array(length).map(() => ++position / 32768), 24_000);
  client.sendAudio(new Float32Array(240_000).fill(0.5), 24_000);

  const [played, afterInterruption] = [[], []];
  let interruptedAt = Infinity;
  client.on('interrupted', () => (interruptedAt = output.context.currentTime));
  return new Promise((resolve) => {
    recorder.port.onmessage = ({ data: [time, samples] }) => {
      if (samples.includes(0.5) && played.at(-1) !== 0.5) client.send({ part: { text: '' }, metadata: { interrupted: true } });
      // The audio thread works a little ahead of the clock that the page reads.
      (time > interruptedAt + 0.15 ? afterInterruption : played).push(...samples);
      if (afterInterruption.length > 6000) resolve({ played, afterInterruption });
    };
  });
}

async function openSample(t, name) {
  const sample = await readFile(new URL(`../../../docs/samples/${name}`, import.meta.url), 'utf8');
  const html = sample.replace('localhost:8765', rig.address.slice(7));
  const site = await listen((_, response) => response.writeHead(200, { 'content-type': 'text/html' }).end(html));
  t.after(site.stop);
  const page = await newPage(t, rig);
  await page.goto(site.url, { waitUntil: 'networkidle' });
  return page;
}

test('the applet sample hears and speaks from another origin', { timeout }, async (t) => {
  await rig.setMicrophone(await question());
  const page = await openSample(t, 'applet.html');
  await button(page, 'Start').click();
  await page.getByText('12 times 7 is 84.').waitFor();
  await hears(page, 500);
});

test('the raw WebSocket sample gets text and sound', { timeout }, async (t) => {
  const page = await openSample(t, 'raw-websocket.html');
  await button(page, 'Send').click();
  await shows(page, '12 times 7 is 84.');
  await hears(page, 500);
});

test('a lost server is announced, and after its restart the open microphone is heard again', { timeout }, async (t) => {
  await rig.setMicrophone(Array(20).fill([...(await question()), ...new Array(72_000).fill(0)]).flat());
  const page = await openPlayground(t, rig, 'assistant');
  await button(page, 'Start').click();
  await shows(page, '12 times 7 is 84.');
  await rig.agents.kill();
  await page.getByRole('alert').getByText('Lost the connection to the server').waitFor();

  await rig.agents.restart();
  await page.locator('.message:has-text("New session") ~ .message:has-text("12 times 7 is 84.")').first().waitFor();
  assert.equal(await page.getByRole('alert').count(), 0);
});
