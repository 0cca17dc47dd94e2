import assert from 'node:assert/strict';
import { test } from 'node:test';
import { assertAccessible, button, newPage, openPlayground, phase, shows, timeout, type, until, useRig } from './chromium.js';

const rig = useRig();
const alert = (page, text) => page.getByRole('alert').getByText(text).waitFor();
const markdown = '## Plan\n\nA **bold** [link](https://example.com/).\n\n| a | b |\n|---|---|\n| 1 | 2 |\n\n```js\nlet x = 1;\n```\n';

test('the page has a strict policy, and other sites can read neither it nor the agents', { timeout }, async () => {
  const policy = (await fetch(rig.address)).headers.get('content-security-policy');
  assert.match(policy, /default-src 'none'; script-src 'self'; style-src 'self';.*frame-ancestors 'none'/);
  assert.doesNotMatch(policy, /unsafe/);
  assert.equal((await fetch(`${rig.address}/agents`, { headers: { origin: 'https://example.com' } })).status, 403);
  assert.doesNotMatch(await (await fetch(`${rig.address}/agents`)).text(), /test-key|127\.0\.0\.1/);
});

test('markdown and reasoning are shown, and no text becomes markup or a request', { timeout }, async (t) => {
  const page = await openPlayground(t, rig, 'writer');
  const markup = `<img src="/x" onerror="throw 1"><script>throw 2</script> [run](javascript:throw(3)) ![pixel](${rig.address}/y)`;
  rig.agents.model.replies.push({ delta: { reasoning_content: '<b>Hmm</b>', content: `${markdown}\nThen ${markup} The end.` } });
  await type(page, markup);
  await shows(page, 'The end.');

  const log = page.getByRole('log');
  assert.equal(await log.locator('table, strong, pre code, h2').count(), 4);
  assert.equal(await log.locator('img, script, b, a[href^=javascript]').count(), 0);
  assert.equal(await log.locator('[data-role=user]').innerText(), markup);
  await log.getByText('Reasoning').click();
  await shows(page, '<b>Hmm</b>');
});

test('an attached picture is shown and reaches the model with the text', { timeout }, async (t) => {
  const page = await openPlayground(t, rig, 'writer');
  const buffer = await page.screenshot({ clip: { x: 0, y: 0, width: 64, height: 48 } });
  const [chooser] = await Promise.all([page.waitForEvent('filechooser'), button(page, 'Attach a file').click()]);
  await chooser.setFiles({ name: 'corner.png', mimeType: 'image/png', buffer });
  await button(page, 'Remove attachment').waitFor();
  rig.agents.model.replies.push('A logo.');
  await type(page, 'What is this?');
  await shows(page, 'A logo.');

  assert.equal(await page.getByAltText('corner.png').evaluate((image) => image.naturalWidth), 64);
  assert.equal(page.sent.find(({ part }) => part?.inline_data).substream_name, 'attachment');
  assert.ok(JSON.stringify(rig.agents.model.requests.at(-1).messages.at(-1)).includes(buffer.toString('base64')));
});

test('the keyboard alone mentions a tool, changes the agent and reads the wire', { timeout }, async (t) => {
  const page = await openPlayground(t, rig, 'assistant');
  const message = page.getByLabel('Message', { exact: true });
  await until(async () => (await page.keyboard.press('Tab'), message.evaluate((input) => input === document.activeElement)));
  await page.keyboard.type('use @calc');
  await page.getByRole('option', { name: 'calculate' }).waitFor();
  await assertAccessible(page);
  await page.keyboard.press('Enter');
  await until(async () => (await message.inputValue()) === 'use @calculate ');

  await message.clear();
  await page.keyboard.type('/agent ec');
  await page.keyboard.press('Enter');
  await shows(page, 'Talk to echo');
  await page.keyboard.type('/usr/bin is a path\n');
  await page.locator('[data-role=assistant]').getByText('/usr/bin is a path').waitFor();

  await page.getByRole('tab', { name: 'Latency' }).press('ArrowRight');
  await page.locator('.wire [data-direction=received][data-kind=text]').getByText('/usr/bin is a path').first().waitFor();
});

test('the config form offers what the agent allows, and shows a refusal', { timeout }, async (t) => {
  const page = await openPlayground(t, rig, 'writer');
  await page.getByRole('tab', { name: 'Settings' }).click();
  assert.deepEqual(await page.locator('form.form [name]').evaluateAll((fields) => fields.map(({ name }) => name)), ['instructions']);
  await page.getByLabel('Instructions').fill('x'.repeat(32_001));
  await button(page, 'Apply').click();
  await alert(page, 'at most 32000 characters');

  await page.getByLabel('Instructions').fill('Speak like a sailor.');
  await button(page, 'Apply').click();
  await shows(page, 'Config applied');
  await type(page, 'Hello');
  await shows(page, 'Got "Hello"');
  assert.match(JSON.stringify(rig.agents.model.requests.at(-1).messages[0]), /like a sailor/);
});

test("where the agent has no voice, the browser's reads whole sentences without markdown", { timeout }, async (t) => {
  const page = await openPlayground(t, rig, 'writer');
  // Headless Chromium has no voices.
  const spoken = await page.evaluateHandle(() => {
    const texts = [];
    speechSynthesis.speak = ({ text }) => texts.push(text);
    return texts;
  });
  rig.agents.model.replies.push('Pay **1.05** by 2030. Thanks');
  await type(page, 'Go on.');
  await until(async () => (await spoken.jsonValue()).length === 2);
  assert.deepEqual(await spoken.jsonValue(), ['Pay 1.05 by 2030.', 'Thanks']);
});

test('a denied permission has a plain message and leads to typing', { timeout }, async (t) => {
  const page = await openPlayground(t, rig, 'assistant', { permissions: [] });
  await button(page, 'Start').click();
  await alert(page, 'Access to the microphone was not allowed');
  await assertAccessible(page);
  await button(page, 'Type instead').click();
  await page.keyboard.type('What is 2 plus 2?\n');
  await shows(page, '2 plus 2 is 4');
});

test('a missing device leads to the choice of another', { timeout }, async (t) => {
  const page = await openPlayground(t, rig, 'echo');
  await page.getByRole('tab', { name: 'Settings' }).click();
  const cameras = page.getByRole('combobox', { name: 'Camera' });
  await cameras.evaluate((select) => select.add(new Option('Unplugged', 'gone')));
  await cameras.selectOption('gone');
  await page.getByRole('tab', { name: 'Wire' }).click();
  await button(page, 'Camera').click();
  await alert(page, 'No camera was found');

  await button(page, 'Choose a device').click();
  await cameras.selectOption({ index: 1 });
  await button(page, 'Camera').click();
  await page.getByText('Your camera').waitFor();
});

test("a provider's error is shown, and the question can be asked again", { timeout }, async (t) => {
  const page = await openPlayground(t, rig, 'writer');
  rig.agents.model.replies.push({ status: 400 });
  await type(page, 'Are you there?');
  await alert(page, 'The stand-in refused.');
  await phase(page, 'Microphone off');
  await button(page, 'Ask again').click();
  await shows(page, /Got .*Are you there/);
});

test('a server that is down at the first message keeps the message for another try', { timeout }, async (t) => {
  const page = await newPage(t, rig);
  await page.goto(`${rig.address}/?agent=echo`);
  await shows(page, 'Talk to echo');
  await rig.agents.kill();
  await type(page, 'Still here');
  await alert(page, 'Check that the server is running');
  await rig.agents.restart();
  await button(page, 'Try again').click();
  await page.locator('[data-role=assistant]').getByText('Still here').waitFor();
});

for (const [colorScheme, width] of [['light', 1280], ['dark', 360]]) {
  test(`axe finds nothing serious in ${colorScheme} at ${width} px`, { timeout }, async (t) => {
    const page = await openPlayground(t, rig, 'writer', { colorScheme, viewport: { width, height: 740 }, reducedMotion: 'reduce' });
    await assertAccessible(page);
    rig.agents.model.replies.push(`${markdown}\n${'long'.repeat(60)} The end.`);
    await type(page, 'Go on.');
    await shows(page, 'The end.');
    await assertAccessible(page);

    if (width < 1180) await button(page, 'Inspector and settings').click();
    for (const name of ['Latency', 'Wire', 'Tools', 'Settings']) {
      await page.getByRole('tab', { name }).click();
      await assertAccessible(page);
    }
  });
}
