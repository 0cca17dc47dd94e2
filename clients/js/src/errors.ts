/** A failure of the server, the connection or a device. The message is fit to show to a user. */
export class LiveError extends Error {
  override readonly name = 'LiveError';

  /** Stable, in snake_case. */
  readonly code: string;

  /** Whether the session has ended because of it. */
  readonly fatal: boolean;

  constructor(code: string, message: string, options: ErrorOptions & { fatal?: boolean } = {}) {
    super(message, options);
    this.code = code;
    this.fatal = options.fatal ?? false;
  }
}

export const unreadable = (cause: unknown) =>
  new LiveError('invalid_server_message', `The server sent a message that cannot be read. ${(cause as Error).message}`, { cause });
