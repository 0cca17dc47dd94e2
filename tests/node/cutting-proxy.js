import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/** A loopback TCP proxy to a test's own server, which loses connections as a bad network does. */
export async function startProxy(t, target) {
  const sockets = new Set();
  const proxy = {
    cuts: 0,
    /** Asked for each direction of each connection: after how many bytes to cut it. */
    budget: () => Infinity,
    /** While true, connections stay open and what enters them vanishes. */
    swallows: false,
    swallowedFromServer: '',
    cut: () => sockets.forEach((socket) => socket.destroy()),
    mend() {
      proxy.swallows = false;
      proxy.cut();
    },
  };

  function carry(from, to, isFromServer) {
    let left = proxy.budget();
    sockets.add(from.setNoDelay());
    from.on('error', () => undefined);
    from.on('close', () => (sockets.delete(from), to.destroySoon()));
    from.on('data', (bytes) => {
      if (proxy.swallows) return void (proxy.swallowedFromServer += isFromServer ? bytes : '');
      if (!to.writable) return;
      to.write(bytes.subarray(0, left));
      if ((left -= bytes.length) <= 0) {
        proxy.cuts++;
        from.destroy();
      }
    });
  }

  const server = createServer((client) => {
    const upstream = connect(new URL(target).port, '127.0.0.1');
    carry(client, upstream, false);
    carry(upstream, client, true);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  t.after(() => (server.close(), proxy.cut()));
  return Object.assign(proxy, { url: `ws://127.0.0.1:${server.address().port}` });
}
