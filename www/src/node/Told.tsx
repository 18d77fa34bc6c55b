import type { JSX } from "preact";
import { Card } from "../ui";
import { handout } from "./classroom";

/** All that leaves this tab beside the protocol's own messages. */
export function Told(): JSX.Element {
  const recording = Boolean(handout.value?.call);
  return (
    <Card title="What the presenter is told" class="told">
      <p class="small">
        Your name, your balance, whose chains you hold, your answers, and the cheats that you try or
        notice. The projector shows a tally, and never who answered what.
      </p>
      <p class="small" data-testid="recording" data-on={recording}>
        {recording
          ? "The class is being recorded in the presenter's browser, with your answers and whom you paid how much."
          : "Nobody is recording now. A presenter's page that opens later is told whom you paid how much."}{" "}
        Your key never leaves this tab.
      </p>
    </Card>
  );
}
