import { Capture } from './capture.js';
import type { LiveClient } from './client.js';
import { LiveError } from './errors.js';

export interface FrameOptions {
  /** The camera, from `navigator.mediaDevices.enumerateDevices()`. The default is the system's choice. */
  deviceId?: string;
  /** The default is 1, the most that Gemini Live takes. */
  framesPerSecond?: number;
  /** The longest side in pixels. The default is 768 for a camera, and 1536 for a screen so that its text can be read. */
  maxSize?: number;
  /** JPEG quality from 0 to 1. The default is 0.7. */
  quality?: number;
}

/** Sends a video stream as JPEG frames, and skips those that are due while the socket is backed up. */
abstract class FrameCapture extends Capture<FrameOptions> {
  protected constructor(
    private readonly client: LiveClient,
    device: string,
    private readonly defaultSize: number,
  ) {
    super(device);
  }

  protected async transmit(stream: MediaStream, options: FrameOptions, onStop: (release: () => void) => void) {
    const { framesPerSecond = 1, maxSize = this.defaultSize, quality = 0.7 } = options;
    const video: HTMLVideoElement = Object.assign(document.createElement('video'), { muted: true, playsInline: true, srcObject: stream });
    onStop(() => (video.srcObject = null));
    await video.play();

    let encoding = false;
    const sendFrame = async () => {
      if (encoding || this.client.backedUp || video.videoWidth === 0) return;
      encoding = true;
      try {
        const jpeg = await toJpeg(video, maxSize, quality);
        if (video.srcObject) this.client.sendFrame(jpeg);
      } finally {
        encoding = false;
      }
    };
    const timer = setInterval(() => void sendFrame(), 1000 / framesPerSecond);
    onStop(() => clearInterval(timer));
    await sendFrame();
  }
}

/** Shows the camera to the agent. */
export class Camera extends FrameCapture {
  constructor(client: LiveClient) {
    super(client, 'camera', 768);
  }

  protected request(devices: MediaDevices, { deviceId }: FrameOptions): Promise<MediaStream> {
    return devices.getUserMedia({ video: deviceId ? { deviceId: { exact: deviceId } } : true });
  }
}

/** Shows a screen, a window or a tab to the agent. Start it from a click. */
export class ScreenShare extends FrameCapture {
  constructor(client: LiveClient) {
    super(client, 'screen', 1536);
  }

  protected request(devices: Partial<MediaDevices>): Promise<MediaStream> {
    if (!devices.getDisplayMedia) {
      throw new LiveError('unsupported', 'This browser cannot share its screen. Use the camera, or attach a screenshot.');
    }
    return devices.getDisplayMedia({ video: true });
  }
}

async function toJpeg(video: HTMLVideoElement, maxSize: number, quality: number): Promise<Uint8Array> {
  const scale = Math.min(1, maxSize / Math.max(video.videoWidth, video.videoHeight));
  const canvas = new OffscreenCanvas(Math.ceil(video.videoWidth * scale), Math.ceil(video.videoHeight * scale));
  canvas.getContext('2d')?.drawImage(video, 0, 0, canvas.width, canvas.height);
  const blob = await canvas.convertToBlob({ type: 'image/jpeg', quality });
  return new Uint8Array(await blob.arrayBuffer());
}
