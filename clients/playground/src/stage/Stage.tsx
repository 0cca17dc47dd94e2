import { Mic, MicOff, MonitorUp, Video, VideoOff, Volume2, VolumeX } from 'lucide-react';
import { useRef } from 'react';
import { IconButton } from '../IconButton';
import { end, startSource, toggleSound, toggleSource } from '../session/actions';
import { useStore, type Source, type State } from '../session/store';
import { Previews } from './Previews';
import { useLevels } from './useLevels';

const phases = {
  ready: ['Ready', 'Press Start and talk, or type.'],
  muted: ['Microphone off', 'Type, or turn it on to talk.'],
  listening: ['Listening', 'Go ahead and talk.'],
  thinking: ['Thinking', 'Working on a reply.'],
  asking: ['Over to you', 'A tool waits for your answer.'],
  speaking: ['Speaking', 'Interrupt whenever you like.'],
  waiting: ['Connecting', 'Waiting for the server.'],
};

function phaseOf({ connection, questions, speaking, replying, streams }: State): keyof typeof phases {
  if (connection !== 'open') return connection === 'closed' ? 'ready' : 'waiting';
  if (questions.length > 0) return 'asking';
  if (speaking) return 'speaking';
  if (replying) return 'thinking';
  return streams.microphone ? 'listening' : 'muted';
}

/** The call: what the agent is doing, how loud each side is, and the device toggles. */
export function Stage() {
  const phase = useStore(phaseOf);
  const streams = useStore((state) => state.streams);
  const soundOn = useStore((state) => state.soundOn);
  const stage = useRef<HTMLElement>(null);
  useLevels(stage);

  const [title, hint] = phases[phase];
  const idle = phase === 'ready';
  const toggle = (source: Source) => ({ 'aria-pressed': Boolean(streams[source]), onClick: () => void toggleSource(source) });
  return (
    <section className="stage" aria-label="Call" data-phase={phase} ref={stage}>
      <div className="presence">
        <div className="orb" aria-hidden="true">
          <div className="orb-body" />
        </div>
        <div className="phase">
          <h2>{title}</h2>
          <p>{hint}</p>
        </div>
        <div className="meters" aria-hidden="true">
          <span>You</span>
          <div className="meter you" />
          <span>Agent</span>
          <div className="meter agent" />
        </div>
      </div>
      <Previews />
      <div className="controls">
        <IconButton icon={streams.microphone ? Mic : MicOff} label="Microphone" {...toggle('microphone')} />
        <IconButton icon={streams.camera ? Video : VideoOff} label="Camera" {...toggle('camera')} />
        <IconButton icon={MonitorUp} label="Share screen" {...toggle('screen')} />
        <IconButton icon={soundOn ? Volume2 : VolumeX} label="Sound" aria-pressed={soundOn} onClick={toggleSound} />
        <button type="button" className={idle ? 'call primary' : 'call'} onClick={idle ? () => void startSource('microphone') : end}>
          {idle ? 'Start' : 'End'}
        </button>
      </div>
    </section>
  );
}
