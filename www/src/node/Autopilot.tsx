import type { JSX } from "preact";
import type { PlayerView } from "../generated";
import { Switch } from "../ui";
import { Problem } from "./parts";
import { client } from "./session";
import { useAction } from "./useAction";

/** The switch that lets the node pay by itself, and why it may not be paying. */
export function Autopilot({ player }: { player: PlayerView }): JSX.Element {
  const { autopilot, traffic, full, caught } = player;
  const action = useAction();
  return (
    <div class="pay-settings stack">
      <Switch
        checked={autopilot}
        onChange={(on) => action.choose(() => client.command({ type: "set_autopilot", on }))}
      >
        <strong class="small">Autopilot</strong>
        <br />
        <span class="muted small">
          {full || caught
            ? `Stopped: this ${caught ? "node is caught" : "tab is nearly full"}.`
            : autopilot && !traffic
              ? "Waiting for the presenter's traffic, or for someone to pay."
              : "Pays by the presenter's pattern, and skips whoever is asleep."}
        </span>
      </Switch>
      <Problem of={action} />
    </div>
  );
}
