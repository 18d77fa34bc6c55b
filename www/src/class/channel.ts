/** The presenter's end of the class channel. */

import { useEffect, useState } from "preact/hooks";
import type { FromClass, Note, Stage, ToClass } from "../generated";
import type { Recorder } from "../record/recorder";
import { keepOpen } from "../ui/socket";

export interface Channel {
  stage: Stage | null;
  outline: Note[];
}

/** While the relay is away, this keeps what it said last. */
export function useChannel(secret: string | undefined, recorder: Recorder | null): Channel {
  const [stage, setStage] = useState<Stage | null>(null);
  const [outline, setOutline] = useState<Note[]>([]);
  useEffect(() => {
    if (!secret) return setStage(null);
    const send = (message: ToClass): void => socket.send(message);
    const hear = async (message: FromClass): Promise<void> => {
      switch (message.type) {
        case "challenge":
          return send({ type: "present", secret, recording: recorder !== null });
        case "ping":
          return send({ type: "pong" });
        case "stage":
          recorder?.stage(message.stage);
          return setStage(message.stage);
        case "outline":
          return setOutline(message.steps);
        case "sheet":
          return recorder?.sheet(message.sheet);
        case "paid": {
          const from = await recorder?.paid(message.node, message.paid);
          if (typeof from === "number") send({ type: "again", node: message.node, from });
        }
      }
    };
    const onText = (text: string): void => void hear(JSON.parse(text));
    const socket = keepOpen("class/channel", { silenceMs: 50_000, onText, onLost: () => {} });
    return socket.close;
  }, [secret, recorder]);
  return { stage, outline };
}
