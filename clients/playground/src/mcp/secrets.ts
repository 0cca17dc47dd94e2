// A server's credentials last as long as this tab, and go to no one but that server.
import type { OAuthClientInformationMixed, OAuthTokens } from '@modelcontextprotocol/sdk/shared/auth.js';
import { recall, remember } from '../storage';

interface Secrets {
  bearer?: string;
  client?: OAuthClientInformationMixed;
  tokens?: OAuthTokens;
}

const known = new Map(recall<[string, Secrets][]>('sessionStorage', 'mcp-secrets'));

export const secretsOf = (url: string): Secrets => known.get(url) ?? {};

/** Without changes, it forgets them all. */
export function changeSecrets(url: string, changes?: Secrets): void {
  if (changes) known.set(url, { ...secretsOf(url), ...changes });
  else known.delete(url);
  remember('sessionStorage', 'mcp-secrets', [...known]);
}
