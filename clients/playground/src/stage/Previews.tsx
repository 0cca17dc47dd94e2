import { useEffect, useRef } from 'react';
import { useStore } from '../session/store';

/** What the agent is being shown, and the live picture that it sends, if any. */
export function Previews() {
  const { camera, screen } = useStore((state) => state.streams);
  const agentFrame = useStore((state) => state.agentFrame);
  return (
    <div className="previews">
      {camera && <Preview stream={camera} label="Your camera" />}
      {screen && <Preview stream={screen} label="Your screen" />}
      {agentFrame && (
        <figure>
          <img src={agentFrame} alt="The latest frame from the agent" />
          <figcaption>Agent</figcaption>
        </figure>
      )}
    </div>
  );
}

function Preview({ stream, label }: { stream: MediaStream; label: string }) {
  const video = useRef<HTMLVideoElement>(null);
  useEffect(() => {
    if (video.current) video.current.srcObject = stream;
  }, [stream]);
  return (
    <figure>
      <video ref={video} autoPlay muted playsInline aria-label={label} />
      <figcaption>{label}</figcaption>
    </figure>
  );
}
