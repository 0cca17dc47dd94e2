import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { launchChromium } from './browser/chromium.js';
import { tool } from './server.js';

const markup = '</title></td><img src=x onerror=alert(1)><script>alert(2)</script> &amp; \' onx=\'';

test('the page of a trace plays, stands alone, and shows what was said as text', { timeout: 60_000 }, async (t) => {
  const folder = mkdtempSync(join(tmpdir(), 'liveserver-test-'));
  t.after(() => rmSync(folder, { recursive: true }));
  const recorded = readFileSync(new URL('../LiveServer.Tests/Traces/trace-v1.jsonl', import.meta.url), 'utf8');
  const everyText = /"(echo|s1|open|door|open the door|It is open\.)"/g;
  writeFileSync(join(folder, 't.jsonl'), recorded.replace(everyText, JSON.stringify(markup)));
  const file = execFileSync(tool, ['trace', join(folder, 't.jsonl')], { encoding: 'utf8' }).trim();
  const browser = await launchChromium();
  t.after(() => browser.close());
  const page = await browser.newPage();
  const requests = [];
  const complaints = [];
  page.on('request', (request) => requests.push(request.url()));
  page.on('console', (message) => complaints.push(message.text()));
  page.on('pageerror', (error) => complaints.push(error.message));

  await page.goto(pathToFileURL(file).href);
  await page.locator('#turns button').first().click();
  await page.locator('audio').evaluate((audio) => audio.ended || new Promise((resolve) => audio.addEventListener('ended', resolve)));

  const cells = await page.locator('#turns tr:nth-child(2) td').allInnerTexts();
  assert.equal(cells[1], markup);
  assert.equal(cells[3], '700 ms');
  assert.match(cells[4], /hearing 250 ms\s+model 100 ms\s+approval 200 ms/);
  assert.equal(await page.title(), `Trace of ${markup}`);
  assert.equal(await page.locator('img, script').count(), 1);
  assert.equal(await page.locator('audio').evaluate((audio) => audio.duration.toFixed(2)), '1.10');
  assert.ok(parseFloat(await page.locator('#playhead').evaluate((line) => line.style.left)) > 50);
  const [lanes, sound] = await Promise.all(['#lanes', '.you path'].map((selector) => page.locator(selector).boundingBox()));
  assert.ok(sound.x > lanes.x && sound.x + sound.width < lanes.x + lanes.width / 2, 'The speech is drawn where it was spoken.');
  assert.deepEqual(requests.filter((url) => !url.startsWith('data:')), [pathToFileURL(file).href]);
  assert.deepEqual(complaints, []);
});
