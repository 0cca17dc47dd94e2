import { ThreadPrimitive } from '@assistant-ui/react';
import { ArrowDown } from 'lucide-react';
import { IconButton } from '../IconButton';
import { send } from '../session/actions';
import { useStore } from '../session/store';
import { Composer } from './Composer';
import { MessageView } from './MessageView';
import { Problems } from './Problems';
import { Questions } from './Questions';

export function Thread() {
  const isEmpty = useStore((state) => state.messages.length === 0);
  const replying = useStore((state) => state.replying);
  return (
    <ThreadPrimitive.Root className="thread" role="region" aria-label="Conversation">
      <ThreadPrimitive.Viewport className="viewport" tabIndex={0} role="log" aria-label="Messages" aria-busy={replying}>
        {isEmpty && <Welcome />}
        <ThreadPrimitive.Messages>{() => <MessageView />}</ThreadPrimitive.Messages>
      </ThreadPrimitive.Viewport>
      <div className="dock">
        <ThreadPrimitive.ScrollToBottom asChild>
          <IconButton icon={ArrowDown} label="Scroll to the latest message" className="icon-button to-bottom" />
        </ThreadPrimitive.ScrollToBottom>
        <Problems />
        <Questions />
        <Composer />
      </div>
    </ThreadPrimitive.Root>
  );
}

function Welcome() {
  const agent = useStore((state) => state.session?.agent);
  return agent && (
    <div className="welcome">
      <p className="model">{agent.model === 'intents' ? 'fixed commands, no language model' : agent.model}</p>
      <h2>Talk to {agent.name}</h2>
      <p>{agent.description}</p>
      {agent.suggestions.length > 0 && (
        <ul aria-label="Things to say">
          {agent.suggestions.map((text, index) => (
            <li key={index}>
              <button type="button" onClick={() => void send(text)}>“{text}”</button>
            </li>
          ))}
        </ul>
      )}
    </div>
  );
}
