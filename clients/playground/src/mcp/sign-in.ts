import type { OAuthClientProvider } from '@modelcontextprotocol/sdk/client/auth.js';
import type { OAuthClientInformationMixed, OAuthTokens } from '@modelcontextprotocol/sdk/shared/auth.js';
import { isAllowed } from './address';
import { changeSecrets, secretsOf } from './secrets';

/**
 * What the SDK needs for OAuth with PKCE and dynamic registration. The user signs in in another tab, so that a call in progress
 * survives.
 */
export class SignIn implements OAuthClientProvider {
  readonly redirectUrl = new URL(`${import.meta.env.BASE_URL}signed-in.html`, location.href).href;
  readonly clientMetadata = {
    client_name: 'LiveServer playground',
    redirect_uris: [this.redirectUrl],
    grant_types: ['authorization_code', 'refresh_token'],
    response_types: ['code'],
    token_endpoint_auth_method: 'none',
  };

  readonly #state = crypto.getRandomValues(new Uint32Array(4)).join('-');
  #verifier = '';

  /** Where the user must go, once the SDK has found that they must. */
  url?: string;

  constructor(private readonly server: string) {}

  /** Waits for the user to come back from `url`, and gives the authorization code. */
  code(signal: AbortSignal): Promise<string> {
    const channel = new BroadcastChannel('liveserver-sign-in');
    return new Promise<string>((resolve, reject) => {
      signal.addEventListener('abort', () => reject(signal.reason as Error));
      channel.onmessage = ({ data }: MessageEvent<string>) => {
        const answer = new URLSearchParams(data);
        if (answer.get('state') !== this.#state) return;
        const code = answer.get('code');
        if (code) resolve(code);
        else reject(new Error(`The sign-in was refused: ${answer.get('error_description') ?? answer.get('error')}`));
      };
    }).finally(() => channel.close());
  }

  redirectToAuthorization(url: URL): void {
    if (!isAllowed(url)) throw new Error('Its sign-in page is not on HTTPS.');
    this.url = url.href;
  }

  state = () => this.#state;
  codeVerifier = () => this.#verifier;
  saveCodeVerifier = (verifier: string) => void (this.#verifier = verifier);
  clientInformation = () => secretsOf(this.server).client;
  saveClientInformation = (client: OAuthClientInformationMixed) => changeSecrets(this.server, { client });
  tokens = () => secretsOf(this.server).tokens;
  saveTokens = (tokens: OAuthTokens) => changeSecrets(this.server, { tokens });

  invalidateCredentials(scope: string): void {
    if (scope === 'all' || scope === 'tokens') changeSecrets(this.server, { tokens: undefined });
    if (scope === 'all' || scope === 'client') changeSecrets(this.server, { client: undefined });
  }
}
