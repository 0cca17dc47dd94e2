// Serves the MCP reference server over streamable HTTP on loopback: node mcp-everything.js PORT [FILE_FOR_TOKENS]
// Left to itself it listens on every address, and does not say which port it got.
import { appendFileSync } from 'node:fs';
import { Server } from 'node:http';

const [port, tokens] = process.argv.slice(2);
const listen = Server.prototype.listen;
Server.prototype.listen = function () {
  if (tokens) this.on('request', (request) => appendFileSync(tokens, `${request.headers['x-token']}\n`));
  return listen.call(this, Number(port), '127.0.0.1', () =>
    console.log(`Listening on http://127.0.0.1:${this.address().port}. Ctrl+C stops it.`));
};
process.argv = [...process.argv.slice(0, 2), 'streamableHttp'];
await import('@modelcontextprotocol/server-everything/dist/index.js');
