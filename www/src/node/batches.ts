/** What travels between the page and its worker. */

/** A request or its answer, which carry the same number. */
export interface Message {
  number: number;
  json: string;
  file?: Uint8Array<ArrayBuffer>;
}

/** Posts the messages of one task as one list, since a post costs far more than its bytes. */
export function batchSender(
  post: (messages: Message[], options: StructuredSerializeOptions) => void,
): (message: Message) => void {
  const waiting: Message[] = [];
  const flush = (): void => {
    const messages = waiting.splice(0);
    post(messages, { transfer: messages.flatMap(({ file }) => (file ? [file.buffer] : [])) });
  };
  return (message) => {
    if (waiting.push(message) === 1) queueMicrotask(flush);
  };
}
