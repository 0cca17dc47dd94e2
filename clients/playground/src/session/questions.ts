import type { ApprovalRequest, HookRequest } from '@liveserver/client';
import { isWide, setState } from './store';

/** Something that a tool waits to hear from the user. */
export type Question = (ApprovalRequest | HookRequest) & { key: number };

let count = 0;

/** Shows the request until no answer is wanted any more. */
export function ask(request: ApprovalRequest | HookRequest): void {
  if (request.signal.aborted) return;
  const question = { ...request, key: ++count };
  // In a narrow window the inspector would hide it.
  setState(({ questions, inspectorOpen }) => ({ questions: [...questions, question], inspectorOpen: inspectorOpen && isWide() }));
  const withdraw = () => setState(({ questions }) => ({ questions: questions.filter((open) => open !== question) }));
  request.signal.addEventListener('abort', withdraw);
}
