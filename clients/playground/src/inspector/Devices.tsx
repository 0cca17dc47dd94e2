import { useEffect, useState } from 'react';
import { chooseDevice, report } from '../session/actions';
import { useStore } from '../session/store';

const choices = [
  { source: 'microphone', label: 'Microphone', kind: 'audioinput' },
  { source: 'camera', label: 'Camera', kind: 'videoinput' },
] as const;

export function Devices() {
  const devices = useDevices();
  const deviceIds = useStore((state) => state.deviceIds);
  return (
    <section className="form">
      <h2>Devices</h2>
      {choices.map(({ source, label, kind }) => (
        <label key={source}>
          {label}
          <select value={deviceIds[source] ?? ''} onChange={(event) => void chooseDevice(source, event.target.value)}>
            <option value="">System default</option>
            {devices.filter((device) => device.kind === kind).map(({ deviceId, label }) => (
              <option key={deviceId} value={deviceId}>{label}</option>
            ))}
          </select>
        </label>
      ))}
      {devices.length === 0 && <p className="hint">The browser lists devices once you have allowed one.</p>}
    </section>
  );
}

function useDevices(): MediaDeviceInfo[] {
  const [devices, setDevices] = useState<MediaDeviceInfo[]>([]);
  // Starting a stream grants the permission that reveals the names.
  const streams = useStore((state) => state.streams);
  useEffect(() => {
    // Absent on a page that is neither HTTPS nor localhost.
    const media = navigator.mediaDevices as MediaDevices | undefined;
    const refresh = () => {
      media?.enumerateDevices().then((all) => setDevices(all.filter(({ deviceId, label }) => label && deviceId !== 'default')), report);
    };
    refresh();
    media?.addEventListener('devicechange', refresh);
    return () => media?.removeEventListener('devicechange', refresh);
  }, [streams]);
  return devices;
}
