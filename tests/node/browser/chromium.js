// Real Chromium, with a WAV file for a microphone and its own test pattern for a camera.
import assert from 'node:assert/strict';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { after, before, beforeEach } from 'node:test';
import { LiveClient } from '@liveserver/client';
import axe from 'axe-core';
import { chromium } from 'playwright-core';
import WebSocket from 'ws';
import { nextEvent, startScriptedAgents } from '../scripted-agents.js';
import { until } from '../until.js';
import { readWire } from '../wire.js';

export { until };
export const timeout = 120_000;
const rate = 24_000;

export const launchChromium = (...args) => chromium.launch({ executablePath: process.env.CHROMIUM ?? '/usr/bin/chromium', args });

/**
 * Starts a server and a browser. The microphone's file is read each time a page opens the device. A machine with no display has a
 * screen to share only with `acceptsPrompts`.
 */
export async function startRig({ acceptsPrompts = false, ...options } = {}) {
  const agents = await startScriptedAgents(options);
  const microphone = join(agents.folder, 'microphone.wav');
  await writeFile(microphone, toWav([0]));
  const browser = await launchChromium(
    '--use-fake-device-for-media-stream',
    `--use-file-for-fake-audio-capture=${microphone}%noloop`,
    acceptsPrompts ? '--use-fake-ui-for-media-stream' : '--deny-permission-prompts',
  );
  return {
    agents,
    browser,
    address: agents.url.replace('ws', 'http'),
    setMicrophone: (samples) => writeFile(microphone, toWav(samples)),
    stop: () => Promise.all([browser.close(), agents.stop()]),
  };
}

/** One rig for the tests of a file. */
export function useRig(options) {
  const rig = {};
  before(async () => Object.assign(rig, await startRig(options)), { timeout });
  beforeEach(() => rig.agents?.model.replies.splice(0));
  after(() => rig.stop());
  return rig;
}

/** The text in one of the server's voices, after half a second of silence. */
export async function speech({ agents }, text) {
  const client = new LiveClient(`${agents.url}/agents/reader`, { WebSocket });
  const samples = new Array(rate / 2).fill(0);
  client.on('audio', (chunk) => samples.push(...chunk.samples));
  agents.model.replies.push(text);
  client.sendText('Read it.');
  await Promise.all([client.connect(), nextEvent(client, 'generationComplete')]);
  client.close();
  return samples;
}

function toWav(samples) {
  const data = Buffer.from(Int16Array.from(samples, (sample) => sample * 32767).buffer);
  const numbers = (...values) => Buffer.from(Uint32Array.from(values).buffer);
  const [monoPcm, twoBytesOf16Bits] = [0x1_0001, 0x10_0002];
  return Buffer.concat([
    Buffer.from('RIFF'), numbers(36 + data.length), Buffer.from('WAVEfmt '), numbers(16, monoPcm, rate, rate * 2, twoBytesOf16Bits),
    Buffer.from('data'), numbers(data.length), data,
  ]);
}

/** A page whose test fails on an uncaught exception or a breach of the Content-Security-Policy. */
export async function newPage(t, rig, options) {
  const defaults = { permissions: ['microphone', 'camera'], viewport: { width: 1280, height: 760 } };
  const context = await rig.browser.newContext({ ...defaults, ...options });
  context.setDefaultTimeout(30_000);
  const page = await context.newPage();
  const [faults, sent] = [[], []];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('websocket', (socket) => socket.on('framesent', ({ payload }) => sent.push(readWire(payload))));
  await page.addInitScript(watchPage);
  t.after(async () => {
    await context.close();
    assert.deepEqual(faults, []);
  });
  return Object.assign(page, { sent });
}

export async function openPlayground(t, rig, agent, options) {
  const page = await newPage(t, rig, options);
  await page.goto(`${rig.address}/?agent=${agent}`);
  await page.getByRole('heading', { name: `Talk to ${agent}` }).waitFor();
  return page;
}

// Runs in the page. `audibleMs` counts the samples that reach a loudspeaker, whatever the page claims to play.
function watchPage() {
  window.audibleMs = 0;
  addEventListener('securitypolicyviolation', ({ violatedDirective, blockedURI }) => {
    throw new Error(`${violatedDirective} refused ${blockedURI}`);
  });
  const taps = new WeakMap();
  const { connect } = AudioNode.prototype;
  AudioNode.prototype.connect = function (target, ...rest) {
    if (target instanceof AudioDestinationNode) {
      if (!taps.has(target)) {
        const tap = this.context.createScriptProcessor(1024, 1, 1);
        tap.onaudioprocess = ({ inputBuffer }) => {
          if (inputBuffer.getChannelData(0).some((sample) => Math.abs(sample) > 0.02)) window.audibleMs += inputBuffer.duration * 1000;
        };
        connect.call(tap, target);
        taps.set(target, tap);
      }
      connect.call(this, taps.get(target));
    }
    return connect.call(this, target, ...rest);
  };
}

export const button = (scope, name) => scope.getByRole('button', { name, exact: true });
export const shows = (page, text) => page.getByRole('log').getByText(text).first().waitFor().catch(async (cause) => {
  throw new Error(`The page does not show ${text}, but:\n${await page.locator('body').innerText()}`, { cause });
});
export const phase = (page, name) => page.getByRole('region', { name: 'Call' }).getByRole('heading', { name }).waitFor();

export const hears = (page, ms) => until(async () => (await page.evaluate(() => window.audibleMs)) > ms);

export async function type(page, text) {
  await page.getByLabel('Message', { exact: true }).fill(text);
  await page.keyboard.press('Enter');
}

export async function assertAccessible(page) {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() => window.axe.run({ preload: false }));
  const serious = violations.filter(({ impact }) => impact === 'serious' || impact === 'critical');
  assert.deepEqual(serious.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`)), []);
  assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth), 'The page scrolls sideways.');
}
