import type { JSX } from "preact";
import { Button } from "../ui";
import { Join } from "./Join";
import { LessonChoice } from "./LessonBar";
import type { RoomProps } from "./Room";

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
        {presenter && <LessonChoice presenter={presenter} />}
        {presenter ? (
          <div class="row">
            <Button onClick={() => presenter.send({ type: "demonstrate" })}>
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
            Presenting? The presenter's link, which <code>tacit serve</code> prints, can give a
            guided lesson, or fill the room with bots.
          </p>
        )}
      </div>
      <Join invitation={invitation} canEnlarge={presenter !== null} />
    </div>
  );
}
