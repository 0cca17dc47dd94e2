// An MCP server that wants a token, made of the SDK's own server, OAuth routes and demonstration provider.
import { DemoInMemoryAuthProvider } from '@modelcontextprotocol/sdk/examples/server/demoInMemoryOAuthProvider.js';
import { requireBearerAuth } from '@modelcontextprotocol/sdk/server/auth/middleware/bearerAuth.js';
import { InvalidTokenError } from '@modelcontextprotocol/sdk/server/auth/errors.js';
import { mcpAuthRouter } from '@modelcontextprotocol/sdk/server/auth/router.js';
import { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js';
import { StreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/streamableHttp.js';
import cors from 'cors';
import express from 'express';
import { listen } from '../scripted-agents.js';

export async function startProtectedMcp(fixedToken) {
  const app = express().use(cors({ exposedHeaders: ['www-authenticate'] }));
  const { url, stop } = await listen(app);
  const provider = new DemoInMemoryAuthProvider();
  provider.tokens.set(fixedToken, { clientId: 'fixed', scopes: [], expiresAt: Date.now() + 3_600_000 });
  const verifier = {
    verifyAccessToken: (token) => provider.verifyAccessToken(token).catch(() => Promise.reject(new InvalidTokenError('No.'))),
  };

  const calls = [];
  app.use(mcpAuthRouter({ provider, issuerUrl: new URL(url), resourceServerUrl: new URL(`${url}/mcp`) }));
  app.post('/mcp', requireBearerAuth({ verifier }), async (request, response) => {
    const server = new McpServer({ name: 'protected', version: '1' });
    server.registerTool('who.am.i', { description: 'Names the caller.' }, ({ authInfo }) => {
      calls.push(authInfo.token);
      return { content: [{ type: 'text', text: `You are client ${authInfo.clientId}.` }] };
    });
    const transport = new StreamableHTTPServerTransport();
    await server.connect(transport);
    await transport.handleRequest(request, response);
  });
  app.all('/mcp', (_, response) => response.sendStatus(405));
  return { url: `${url}/mcp`, calls, stop };
}
