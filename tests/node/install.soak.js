// What a user of the packages does, in a folder outside the checkout and with no package source but this machine.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { mkdir, mkdtemp, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { after, before, test } from 'node:test';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { startProgram } from './server.js';

const root = fileURLToPath(new URL('../..', import.meta.url));
const packages = join(root, 'artifacts');
const { version } = JSON.parse(await readFile(join(root, 'clients/js/package.json')));
const timeout = 600_000;
let home;
let env = process.env;

const run = async (cwd, program, ...args) => {
  try {
    return (await promisify(execFile)(program, args, { cwd, env, timeout })).stdout;
  } catch (failure) {
    throw new Error(`${failure.message}\n${failure.stdout}`, { cause: failure });
  }
};

async function folder(name, files) {
  const path = join(home, name);
  await mkdir(path);
  await Promise.all(Object.entries(files).map(([file, text]) => writeFile(join(path, file), text)));
  return path;
}

before(async () => {
  await run(root, './dev', 'pack');
  home = await mkdtemp(join(tmpdir(), 'liveserver-install-'));

  // The build's cache is the source of other people's packages. A cache of its own keeps an earlier build of ours out.
  const cache = (await run(root, 'dotnet', 'nuget', 'locals', 'global-packages', '--list')).replace('global-packages:', '').trim();
  await writeFile(join(home, 'nuget.config'), `<configuration>
    <packageSources><clear /><add key="ours" value="${packages}" /><add key="others" value="${cache}" /></packageSources>
    <packageSourceMapping>
      <clear />
      <packageSource key="ours"><package pattern="LiveServer.*" /></packageSource>
      <packageSource key="others"><package pattern="*" /></packageSource>
    </packageSourceMapping>
  </configuration>`);
  env = { ...process.env, NUGET_PACKAGES: join(home, 'cache'), XDG_DATA_HOME: join(home, 'data') };
}, { timeout });

after(() => home && rm(home, { recursive: true }));

test('the installed tool answers a spoken question aloud, and serves its playground', { timeout }, async (t) => {
  await run(home, 'dotnet', 'tool', 'install', 'LiveServer.Cli', '--version', version, '--tool-path', 'tool');
  const tool = join(home, 'tool/liveserver');
  const server = await startProgram(tool, ['serve', '--port', '0', '--data', join(home, 'data')], {}, home);
  t.after(() => server.stop());
  await writeFile(join(home, 'say.yaml'), `agents:
    asker: { model: intents, intents: { ask: { say: ask, reply: what is twelve times seven } } }`);
  await run(home, 'sh', '-c', 'echo ask | tool/liveserver talk --agents say.yaml --agent asker --no-audio --output question.wav');

  const words = await run(home, tool, 'talk', '--url', server.url, '--input', 'question.wav', '--output', 'answer.wav');

  assert.match(words, /you: +what is twelve times seven\n.*\nagent: 12 times 7 is 84/);
  assert.ok((await readFile(join(home, 'answer.wav'))).length > 48_000, 'The answer lasts a second.');
  assert.match(await (await fetch(server.url.replace('ws:', 'http:'))).text(), /<script type="module"/);
});

test("the README's server builds on the hosting package alone, and the npm client talks to it", { timeout }, async (t) => {
  const readme = await readFile(join(root, 'README.md'), 'utf8');
  const app = await folder('app', {
    'Program.cs': /```csharp\n(.*?)```/s.exec(readme)[1],
    'app.csproj': `<Project Sdk="Microsoft.NET.Sdk.Web">
      <PropertyGroup><TargetFramework>net10.0</TargetFramework><ImplicitUsings>enable</ImplicitUsings></PropertyGroup>
      <ItemGroup><PackageReference Include="LiveServer.Hosting" Version="${version}" /></ItemGroup>
    </Project>`,
  });
  await run(app, 'dotnet', 'build', '--output', 'out', '--disable-build-servers');
  const server = await startProgram(join(app, 'out/app'), ['--urls', 'http://127.0.0.1:0'], {}, app);
  t.after(() => server.stop());
  const page = await folder('page', {
    'package.json': '{ "type": "module" }',
    'main.js': `import { LiveClient } from '@liveserver/client';
      const client = new LiveClient(process.argv[2]);
      client.on('message', ({ part }) => part.text && (console.log(part.text), client.close()));
      await client.connect();
      client.sendText('hello');`,
  });
  await run(page, 'npm', 'install', '--offline', '--no-audit', join(packages, `liveserver-client-${version}.tgz`));

  assert.equal(await run(page, 'node', '--experimental-websocket', 'main.js', server.url), 'HELLO\n');
  const { libraries } = JSON.parse(await readFile(join(app, 'obj/project.assets.json')));
  assert.deepEqual(
    Object.keys(libraries).map((name) => name.split('/')[0]).filter((name) => !name.startsWith('System.')).sort(),
    ['LiveServer.Core', 'LiveServer.Hosting', 'LiveServer.Protocol', 'NAudio.Core']);
  const inside = await readdir(join(home, 'cache/liveserver.hosting', version), { recursive: true });
  assert.ok(['README.md', 'lib/net10.0/LiveServer.Hosting.xml'].every((file) => inside.includes(file)), inside.join(' '));
  assert.ok((await readdir(packages)).includes(`LiveServer.Hosting.${version}.snupkg`));
});
