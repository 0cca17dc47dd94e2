import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';

export const tool = process.env.LIVESERVER_TOOL
  ?? fileURLToPath(new URL('../../src/LiveServer.Cli/bin/Release/net10.0/liveserver', import.meta.url));

/** Starts `liveserver serve` on a port that the system picks, with no key or database from the developer's shell. */
export const startServer = (args = [], env = {}) =>
  startProgram(tool, ['serve', ...(args.includes('--port') ? [] : ['--port', '0']), ...args], env);

/** Starts a server that prints its address. */
export async function startProgram(program, args, env, cwd) {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(GEMINI|GOOGLE|OPENAI|ANTHROPIC|OLLAMA|LIVESERVER)_/.test(name));
  const child = spawn(program, args, {
    cwd,
    env: { ...Object.fromEntries(inherited), ...env },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exited = once(child, 'exit');
  for await (const line of createInterface(child.stdout)) {
    const url = /(?:ws:|Now listening on: http:)(\/\/\S+)/.exec(line)?.[1].replace(/^/, 'ws:');
    if (url) {
      child.stdout.resume();
      return { url, stop: (signal = 'SIGTERM') => (child.kill(signal), exited) };
    }
  }
  throw new Error(`The server exited with ${(await exited)[0]} before it listened.`);
}
