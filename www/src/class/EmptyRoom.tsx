import type { JSX } from "preact";
import type { ClassView } from "../generated";
import { Button } from "../ui";
import { type InvitationState, Join } from "./Join";
import type { Presenter } from "./presenter";

export interface RoomProps {
  view: ClassView;
  invitation: InvitationState;
  presenter: Presenter | null;
}

/** What the class sees as it walks in. */
export function EmptyRoom({ view, invitation, presenter }: RoomProps): JSX.Element {
  return (
    <div class="empty-room">
      <div class="stack">
        <p class="eyebrow">Nobody is here yet</p>
        <h1>A blockchain in which nobody stores everything.</h1>
        <p class="muted">
          Scan the code and your phone becomes a node, with a chain of its own. As you pay each
          other, this page shows who ends up holding whose chain.
        </p>
        {presenter ? (
          <div class="row">
            <Button
              kind="primary"
              icon="play"
              onClick={() => presenter.send({ type: "demonstrate" })}
            >
              Start a demonstration
            </Button>
            <span class="muted small">
              {view.hosted_bots > 0
                ? "The bots are on their way…"
                : "Bots join, and pay in groups."}
            </span>
          </div>
        ) : (
          <p class="muted small">
            Presenting? The presenter's link, which <code>tacit serve</code> prints, can fill the
            room with bots.
          </p>
        )}
      </div>
      <Join invitation={invitation} />
    </div>
  );
}
