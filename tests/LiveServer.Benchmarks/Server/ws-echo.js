// The least that a Node server of this protocol does for a frame: JSON and base64, each way.
import { WebSocketServer } from 'ws';

const server = new WebSocketServer({ host: '127.0.0.1', port: 0 }, () => {
  console.log(`Listening on ws://127.0.0.1:${server.address().port}. Press Ctrl+C to stop.`);
});

server.on('connection', (socket) => {
  socket.on('error', () => socket.terminate());
  socket.on('message', (message) => {
    const envelope = JSON.parse(message.toString());
    const media = envelope.part.inline_data;
    media.data = Buffer.from(media.data, 'base64').toString('base64');
    socket.send(JSON.stringify(envelope));
  });
});
