/** The same addresses as the Content-Security-Policy allows. Plain HTTP elsewhere would expose a token. */
export function isAllowed({ protocol, hostname }: URL): boolean {
  return protocol === 'https:' || (protocol === 'http:' && ['localhost', '127.0.0.1'].includes(hostname));
}
