import { LiveClient } from '@liveserver/client';
import { readWire } from './wire.js';

const settle = () => new Promise(setImmediate);

/** A client that has just connected, with a fake socket and a fake clock. */
export async function startWithFakes(t, options) {
  t.mock.timers.enable({ apis: ['setTimeout', 'Date'] });
  t.mock.method(Math, 'random', () => 0);
  const sockets = [];
  class Socket {
    bufferedAmount = 0;
    sent = [];
    constructor(url) {
      this.query = Object.fromEntries(new URL(url).searchParams);
      sockets.push(this);
    }
    send = (frame) => this.sent.push(readWire(frame));
    receive = (message) => this.onmessage({ data: JSON.stringify(message) });
    greet = (session) => this.receive({ metadata: { session: { id: 's', resume_token: 't', resumed: false, received: 0, ...session } } });
    close = (status) => (this.closedWith = status);
  }
  const client = new LiveClient('ws://localhost/', { WebSocket: Socket, ...options });
  void client.connect();
  await settle();
  sockets[0].onopen();

  const tick = (ms) => (t.mock.timers.tick(ms), settle());
  const drop = () => sockets.at(-1).onclose({ code: 1006 });
  async function reopen(afterMs = 250) {
    await tick(afterMs);
    sockets.at(-1).onopen();
    return sockets.at(-1);
  }
  return { client, sockets, tick, drop, reopen };
}

export function record(client, ...names) {
  const events = [];
  names.forEach((name) => client.on(name, (value) => events.push([name, value])));
  return events;
}
