// The application that ChatClientTests starts. Its model is scripted in Shop.cs.
import { setTimeout as pause } from 'node:timers/promises';

export const url = process.env.SHOP_URL;
export const as = (user) => ({ Authorization: `Bearer ${user}-key` });
export const headers = as('alice');
export const png = 'data:image/png;base64,AQID';

/** For state that raises no event. */
export async function until(condition) {
  const deadline = AbortSignal.timeout(20_000);
  while (!(await condition())) await pause(5, null, { signal: deadline });
}

export const timesDone = async (deed) => (await (await fetch(`${url}/deeds`)).json()).filter((done) => done === deed).length;
export const newThread = async () => (await (await fetch(`${url}/threads`, { method: 'POST', headers })).json()).id;

export async function linesOf(thread, query = '') {
  const { messages } = await (await fetch(`${url}/threads/${thread}/messages${query}`, { headers })).json();
  return messages.map(({ role, content }) => `${role}: ${content.map((part) => part.text ?? part.toolName).join(' ')}`);
}
