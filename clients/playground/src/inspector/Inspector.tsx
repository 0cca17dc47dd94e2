import type { KeyboardEvent } from 'react';
import { openPanel, useStore, type Panel } from '../session/store';
import { ConfigForm } from './ConfigForm';
import { Devices } from './Devices';
import { Latency } from './Latency';
import { Tools } from './Tools';
import { Wire } from './Wire';

const titles: Record<Panel, string> = { latency: 'Latency', wire: 'Wire', tools: 'Tools', settings: 'Settings' };
const panels = Object.keys(titles) as Panel[];

export function Inspector() {
  const panel = useStore((state) => state.panel);
  const agent = useStore((state) => state.session?.agent);

  function moveWithArrows({ key }: KeyboardEvent) {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[key];
    const next = step && panels.at((panels.indexOf(panel) + step) % panels.length);
    if (next) {
      openPanel(next);
      document.getElementById(`tab-${next}`)?.focus();
    }
  }

  return (
    <section className="inspector" aria-label="Inspector">
      <div role="tablist" onKeyDown={moveWithArrows}>
        {panels.map((name) => (
          <button
            type="button"
            role="tab"
            id={`tab-${name}`}
            key={name}
            aria-selected={name === panel}
            tabIndex={name === panel ? 0 : -1}
            onClick={() => openPanel(name)}
          >
            {titles[name]}
          </button>
        ))}
      </div>
      <div role="tabpanel" aria-labelledby={`tab-${panel}`} tabIndex={0} key={panel}>
        {panel === 'latency' && <Latency />}
        {panel === 'wire' && <Wire />}
        {panel === 'tools' && <Tools />}
        {panel === 'settings' && <Devices />}
        {panel === 'settings' && agent && <ConfigForm key={agent.name} schema={agent.config_schema} />}
      </div>
    </section>
  );
}
