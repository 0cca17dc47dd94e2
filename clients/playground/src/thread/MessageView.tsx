import { MessagePrimitive, useAuiState } from '@assistant-ui/react';
import { AudioLines, Scissors, Unplug } from 'lucide-react';
import type { Message } from '../session/conversation';
import { FileView, Markdown, PlainText, Reasoning } from './parts';
import { ToolCall } from './ToolCall';

const data = { by_name: { file: FileView } };
const plainParts = { Text: PlainText, data };
const replyParts = { Text: Markdown, Reasoning, tools: { Fallback: ToolCall }, data, Empty: () => null };

export function MessageView() {
  const message = useAuiState(({ message }) => message.metadata.custom.message as Message | undefined);
  if (!message) return null;

  const { role, state, spoken, usage } = message;
  const isReply = role === 'assistant';
  return (
    <MessagePrimitive.Root className="message" data-role={role} data-state={state}>
      {spoken && <AudioLines className="spoken" role="img" aria-label="Spoken" />}
      <div className="content">
        <MessagePrimitive.Parts components={isReply ? replyParts : plainParts} />
      </div>
      {state === 'interrupted' && <p className="cut"><Scissors /> Interrupted</p>}
      {state === 'lost' && isReply && <p className="cut"><Unplug /> The session ended here</p>}
      {usage && (
        <p className="usage">
          {[usage.model, `${usage.input_tokens ?? 0} tokens in, ${usage.output_tokens ?? 0} out`].filter(Boolean).join(' · ')}
        </p>
      )}
    </MessagePrimitive.Root>
  );
}
