import { AssistantRuntimeProvider } from '@assistant-ui/react-ink';
import { render } from 'ink-testing-library';
import { createElement } from 'react';
import { until } from './shop.js';

export const textOf = (message) => message.content.findLast((part) => part.type === 'text')?.text;

/** Mounts one of assistant-ui's runtime hooks, and drives it as a page would. */
export async function mount(t, useRuntime) {
  let runtime;
  const App = () => createElement(AssistantRuntimeProvider, { runtime: (runtime = useRuntime()) });
  t.after(render(createElement(App)).unmount);
  await until(() => runtime?.thread.getState().isLoading === false);

  const last = () => runtime.thread.getState().messages.at(-1);
  async function run(start) {
    const before = last()?.id;
    start();
    await until(() => last()?.id !== before && last().role === 'assistant' && !runtime.thread.getState().isRunning);
    return last();
  }
  return { runtime, last, run, ask: (message) => run(() => runtime.thread.append(message)) };
}
