import { Capture } from './capture.js';
import type { LiveClient } from './client.js';
import { levelOf } from './pcm.js';

export interface MicrophoneOptions {
  /** From `navigator.mediaDevices.enumerateDevices()`. The default is the system's choice. */
  deviceId?: string;
  /** The rate to ask for. Audio is labelled with the rate that the browser really gives. The default is 24000. */
  sampleRate?: number;
  /** Replaces the defaults, which are echo cancellation, noise suppression and automatic gain. */
  constraints?: MediaTrackConstraints;
}

/** Sends the microphone to the agent in chunks of 20 ms, and mic-off when it stops. */
export class Microphone extends Capture<MicrophoneOptions> {
  /** While true, silence is sent. The device stays open. */
  muted = false;

  constructor(private readonly client: LiveClient) {
    super('microphone');
  }

  protected request(devices: MediaDevices, { deviceId, constraints }: MicrophoneOptions): Promise<MediaStream> {
    const defaults = { echoCancellation: true, noiseSuppression: true, autoGainControl: true, channelCount: 1 };
    return devices.getUserMedia({ audio: { ...defaults, ...constraints, ...(deviceId ? { deviceId: { exact: deviceId } } : {}) } });
  }

  protected async transmit(stream: MediaStream, options: MicrophoneOptions, onStop: (release: () => void) => void) {
    const source = openSource(stream, options.sampleRate ?? 24_000);
    const context = source.context as AudioContext;
    onStop(() => void context.close());

    // A file of its own, because a strict Content-Security-Policy refuses a blob.
    await context.audioWorklet.addModule(new URL('./capture-worklet.js', import.meta.url));
    const chunker = new AudioWorkletNode(context, 'liveserver-capture', {
      channelCount: 1,
      channelCountMode: 'explicit',
      numberOfOutputs: 0,
    });
    chunker.port.onmessage = ({ data: samples }: MessageEvent<Float32Array>) => {
      if (this.muted) samples.fill(0);
      this.client.sendAudio(samples, context.sampleRate);
      this.emit('level', levelOf(samples));
    };
    source.connect(chunker);
    onStop(() => {
      chunker.port.onmessage = null;
      this.client.micOff();
    });
  }
}

function openSource(stream: MediaStream, sampleRate: number): MediaStreamAudioSourceNode {
  const context = new AudioContext({ sampleRate });
  try {
    return context.createMediaStreamSource(stream);
  } catch {
    // Some versions of Firefox capture only at the device's own rate.
    void context.close();
    return new AudioContext().createMediaStreamSource(stream);
  }
}
