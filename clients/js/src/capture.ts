import { Emitter } from './emitter.js';
import { LiveError } from './errors.js';

export interface CaptureEvents {
  /** Capture started or stopped. */
  change: [];
  /** Capture stopped by itself: the device was unplugged, or its permission was taken back. */
  ended: [];
  /** A microphone's loudness from 0 to 1, once for each chunk. */
  level: [level: number];
}

/** What the microphone, the camera and the screen have in common: asking for a stream, and letting it go. */
export abstract class Capture<Options> extends Emitter<CaptureEvents> {
  #run?: AbortController;
  #stream?: MediaStream;

  protected constructor(private readonly device: string) {
    super();
  }

  /** The stream while capturing, for a preview. */
  get stream(): MediaStream | undefined {
    return this.#stream;
  }

  /**
   * Starts, or starts again with other options. Rejects with `permission_denied`, `no_device`, `device_unavailable` or
   * `unsupported`. If `stop` is called while the browser is asking for permission, it resolves without starting.
   */
  async start(options = {} as Options): Promise<void> {
    this.stop();
    const run = (this.#run = new AbortController());
    const onStop = (release: () => void) => (run.signal.aborted ? release() : run.signal.addEventListener('abort', release));
    try {
      const stream = await this.request(mediaDevices(this.device), options);
      for (const track of stream.getTracks()) {
        onStop(() => track.stop());
        track.onended = () => {
          this.stop();
          this.emit('ended');
        };
      }
      if (!run.signal.aborted) await this.transmit(stream, options, onStop);
      if (!run.signal.aborted) {
        this.#stream = stream;
        this.emit('change');
      }
    } catch (failure) {
      if (run.signal.aborted) return;
      run.abort();
      throw explain(failure, this.device);
    }
  }

  /** Releases the device. */
  stop(): void {
    this.#run?.abort();
    if (this.#stream) {
      this.#stream = undefined;
      this.emit('change');
    }
  }

  protected abstract request(devices: MediaDevices, options: Options): Promise<MediaStream>;

  /** Sets the stream flowing to the agent, and tells `onStop` how to undo each step. */
  protected abstract transmit(stream: MediaStream, options: Options, onStop: (release: () => void) => void): Promise<void>;
}

function mediaDevices(device: string): MediaDevices {
  const devices = (globalThis as { navigator?: Partial<Navigator> }).navigator?.mediaDevices;
  if (!devices) {
    throw new LiveError('unsupported', `Only pages on HTTPS or localhost can use the ${device}. Open this page from such an address.`);
  }
  return devices;
}

function explain(cause: unknown, device: string): LiveError {
  if (cause instanceof LiveError) return cause;
  const error = (code: string, message: string) => new LiveError(code, message, { cause });
  switch ((cause as Error).name) {
    case 'NotAllowedError':
    case 'SecurityError':
      return error('permission_denied', `Access to the ${device} was not allowed. Allow it in the browser's settings for this site.`);
    case 'NotFoundError':
    case 'OverconstrainedError':
      return error('no_device', `No ${device} was found. Connect one, or choose another.`);
    default:
      return error('device_unavailable', `The ${device} could not be started. Close other programs that use it, or choose another.`);
  }
}
