/** The page for the projector: the room as its nodes report it, and the presenter's controls. */

import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { ClassView } from "../generated";
import { Badge, Banner, Button, classes, count, formatPercent, Shell } from "../ui";
import { Controls } from "./Controls";
import { EmptyRoom } from "./EmptyRoom";
import { FullBotsNotice } from "./FullBotsNotice";
import { useInvitation } from "./Join";
import { usePresenter } from "./presenter";
import { Room } from "./Room";
import { watchClass } from "./relay";

export function ClassPage(): JSX.Element {
  const [view, setView] = useState<ClassView | null>(null);
  const [connected, setConnected] = useState(false);
  useEffect(
    () =>
      watchClass((next) => {
        setConnected(next !== null);
        if (next) setView(next);
      }),
    [],
  );
  const { presenter, rejected, notice } = usePresenter(connected);
  const invitation = useInvitation(presenter?.secret ?? null, connected);
  const [showControls, setShowControls] = useState(true);
  const occupied = view !== null && view.nodes.length > 0;

  const status = (
    <>
      {occupied && <Headline view={view} />}
      {presenter ? (
        occupied && (
          <Button
            kind="quiet"
            small
            icon="sliders"
            aria-expanded={showControls}
            onClick={() => setShowControls(!showControls)}
          >
            Controls
          </Button>
        )
      ) : (
        <Badge>View only</Badge>
      )}
    </>
  );
  return (
    <Shell page="class" wide status={status}>
      {!view && <h1 class="class-waiting muted">Connecting to the relay…</h1>}
      {view && !connected && (
        <Banner tone="wait">
          The relay is out of reach, so this is the last picture that it sent. Reconnecting…
        </Banner>
      )}
      {rejected && (
        <Banner tone="wait">
          The secret in this link is not this relay's, so the page is view-only. Open the
          presenter's link that <code>tacit serve</code> printed.
        </Banner>
      )}
      {connected && view?.committee.halted && <Banner tone="bad">{view.committee.halted}</Banner>}
      {connected &&
        view?.full_bots.map((bots) => <FullBotsNotice key={String(bots.hosted)} bots={bots} />)}
      {view && !occupied && <EmptyRoom view={view} invitation={invitation} presenter={presenter} />}
      {occupied && (
        <Room key={view.network} view={view} invitation={invitation} presenter={presenter} />
      )}
      {occupied && presenter && showControls && <Controls view={view} presenter={presenter} />}
      <div class="class-notice" role="status" data-testid="notice">
        {notice && <p class={classes("wraps", notice.failed && "failed")}>{notice.text}</p>}
      </div>
    </Shell>
  );
}

/** The lesson in one sentence. */
function Headline({ view: { totals, nodes } }: { view: ClassView }): JSX.Element {
  if (totals.validated === 0) {
    return <h1 class="class-headline">Each node starts with one chain: its own.</h1>;
  }
  // A removed node leaves the picture, but its chain is still held.
  const chains = Math.max(nodes.length, ...nodes.map((node) => (node.online ? node.chains : 0)));
  return (
    <h1 class="class-headline number">
      A node holds <strong>{totals.chains_mean.toFixed(1)}</strong> of {count(chains, "chain")} on
      average, or <strong>{formatPercent(totals.share_mean)}</strong> of all messages.
    </h1>
  );
}
