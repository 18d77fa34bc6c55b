/** The page for the projector: the room as its nodes report it, and the presenter's controls. */

import type { JSX } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import type { ClassView, Slide } from "../generated";
import { Records } from "../record/Records";
import { Recorder } from "../record/recorder";
import {
  Badge,
  Banner,
  Button,
  classes,
  count,
  Dialog,
  formatPercent,
  LACKS,
  Named,
  NoConnection,
  Shell,
} from "../ui";
import { useLater } from "../ui/useLater";
import { Controls } from "./Controls";
import { useChannel } from "./channel";
import { EmptyRoom } from "./EmptyRoom";
import { FullBotsNotice } from "./FullBotsNotice";
import { useInvitation } from "./Join";
import { LessonBar, LessonChoice } from "./LessonBar";
import { Notes, openNotes, SHOWS_NOTES } from "./Notes";
import { usePresenter } from "./presenter";
import { watchClass } from "./relay";
import { Screen } from "./Screen";

/** The last view of the room, and whether more are coming. */
function useView(): [ClassView | null, boolean] {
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
  return [view, connected];
}

export function ClassPage(): JSX.Element {
  const [view, connected] = useView();
  const { presenter, rejected, notice } = usePresenter(connected);
  const invitation = useInvitation(presenter?.secret ?? null, connected);
  const records = presenter !== null && !SHOWS_NOTES;
  const recorder = useMemo(() => (records ? new Recorder() : null), [records]);
  const { stage, outline } = useChannel(presenter?.secret, recorder);
  useEffect(() => void (view && recorder?.view(view)), [view, recorder]);

  const slide = stage?.slide;
  const occupied = view !== null && view.nodes.length > 0;
  const [dialog, setDialog] = useState<"lesson" | "record" | "blocked" | null>(null);
  const close = (): void => setDialog(null);
  // Once the room has had anyone in it, the controls stay. A lesson puts them away, at each step.
  const [showControls, setShowControls] = useState(false);
  useEffect(() => {
    if (slide || occupied) setShowControls(!slide);
  }, [slide?.step, occupied && !slide]);

  const tools = presenter && !SHOWS_NOTES && (
    <div class="row class-tools">
      {!slide && occupied && (
        <Button kind="quiet" small icon="play" onClick={() => setDialog("lesson")}>
          Lesson
        </Button>
      )}
      <Button kind="quiet" small icon="download" onClick={() => setDialog("record")}>
        Record
      </Button>
      <Button
        kind="quiet"
        small
        icon="sliders"
        aria-expanded={showControls}
        onClick={() => setShowControls(!showControls)}
      >
        Controls
      </Button>
    </div>
  );
  const status = (
    <>
      {view && <Headline view={view} silent={!occupied || Boolean(slide && !showControls)} />}
      {presenter ? tools : <Badge>View only</Badge>}
    </>
  );
  const shown = stage && showControls ? { ...stage, slide: null } : stage;
  return (
    <Shell page="class" wide status={status}>
      {!view && <h1 class="class-waiting muted">Connecting to the relay…</h1>}
      {!view && <NoConnection />}
      {view && (
        <Banners view={view} connected={connected} rejected={rejected} slide={shown?.slide} />
      )}
      {SHOWS_NOTES ? (
        presenter && stage && <Notes stage={stage} outline={outline} presenter={presenter} />
      ) : (
        <>
          {view &&
            (occupied || shown?.slide ? (
              <Screen
                view={view}
                stage={shown}
                invitation={invitation}
                presenter={presenter}
                live
              />
            ) : (
              <EmptyRoom view={view} invitation={invitation} presenter={presenter} />
            ))}
          {view && presenter && showControls && (
            <Controls view={view} held={stage?.held ?? false} presenter={presenter} />
          )}
          {presenter && slide && (
            <LessonBar
              slide={slide}
              presenter={presenter}
              onNotes={() => openNotes() || setDialog("blocked")}
            />
          )}
        </>
      )}
      {presenter && dialog === "lesson" && (
        <Dialog title="Give a guided lesson" onClose={close}>
          <LessonChoice presenter={presenter} onStart={close} />
        </Dialog>
      )}
      {dialog === "blocked" && (
        <Dialog title="Your notes did not open" onClose={close}>
          <p>{LACKS.popup}</p>
        </Dialog>
      )}
      {recorder && dialog === "record" && <Records recorder={recorder} onClose={close} />}
      <div class="class-notice" role="status" data-testid="notice">
        {notice && (
          <p class={classes("wraps", notice.failed && "failed")}>
            <Named text={notice.text} />
          </p>
        )}
      </div>
    </Shell>
  );
}

interface BannersProps {
  view: ClassView;
  connected: boolean;
  rejected: boolean;
  slide?: Slide | null;
}

function Banners({ view, connected, rejected, slide }: BannersProps): JSX.Element {
  // A step that halts the rounds says so itself.
  const halted = slide?.poll && slide.picture === "committee" ? null : view.committee.halted;
  // A new network takes the relay away for a moment, which is nothing to alarm a room with.
  const [gone, setGone] = useState(false);
  useLater(() => setGone(!connected), connected ? 0 : 2000, [connected]);
  return (
    <>
      {gone && (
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
      {connected && halted && <Banner tone="bad">{halted}</Banner>}
      {connected &&
        view.full_bots.map((bots) => <FullBotsNotice key={String(bots.hosted)} bots={bots} />)}
    </>
  );
}

/** The lesson in one sentence. A step of the guided lesson has its own, and this could spoil it. */
function Headline({ view, silent }: { view: ClassView; silent: boolean }): JSX.Element | null {
  const { totals, nodes } = view;
  if (silent) return null;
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
