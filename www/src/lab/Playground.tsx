/** A free run, or several side by side: the timeline, and everything to inspect and to break. */

import type { JSX } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import type { CommandError, Focus, Intervention, Moment, Pattern, Policy } from "../generated";
import {
  Banner,
  Button,
  Card,
  CopyButton,
  count,
  Dialog,
  Empty,
  formatNumber,
  Proof,
  Segmented,
  Select,
  short,
} from "../ui";
import { OwnChain } from "./Chains";
import { ChainsOverTime } from "./ChainsOverTime";
import { ErrorPage } from "./ErrorPage";
import { formatTime, namesByNumber } from "./figures";
import { prefersReducedMotion, usePlayback } from "./hooks";
import { Intervene } from "./Intervene";
import { RING } from "./lessons/ring";
import { Payments } from "./Payments";
import { amend, NO_FOCUS } from "./playback";
import { runAddress } from "./route";
import { PATTERNS, Settings } from "./Settings";
import { Sharding } from "./Sharding";
import { SidesChoice } from "./SidesChoice";
import { RoundDetails, Story } from "./Story";
import { TimeControls } from "./TimeControls";

function summary(link: string, compare: boolean): string {
  const { nodes, pattern, payments, amount, sources } = Object.fromEntries(
    new URLSearchParams(link),
  );
  if (payments === "0") return `${nodes} nodes that pay only when you tell them to.`;
  const each = `${count(Number(payments), "payment")} each of 1 to ${amount}`;
  const policy = sources === "keep-apart" ? "with histories kept apart" : `${sources} coins first`;
  const coins = compare ? "" : `, ${policy}`;
  return `${nodes} nodes pay ${PATTERNS[pattern as Pattern]}: ${each}${coins}.`;
}

function Rounds({ moment, onInspect }: { moment: Moment; onInspect: () => void }): JSX.Element {
  const [open, setOpen] = useState<number | null>(null);
  const round = moment.rounds.find(({ number }) => number === open);
  return (
    <Card title="Rounds" hint="In the lab, one program signs for all four committee members.">
      <div class="row">
        {moment.rounds.map(({ number }) => (
          <Button
            key={number}
            small
            aria-label={`Round ${number}`}
            aria-pressed={number === open}
            onClick={() => {
              setOpen(number === open ? null : number);
              onInspect();
            }}
          >
            {number}
          </Button>
        ))}
      </div>
      {round && <RoundDetails round={round} moment={moment} />}
    </Card>
  );
}

function Acts({ moment, onLink }: { moment: Moment; onLink: (link: string) => void }): JSX.Element {
  const without = (place: number): string => {
    const acts = new URLSearchParams(moment.link).get("do")?.split(",") ?? [];
    return amend(moment.link, { do: acts.filter((_, at) => at !== place).join(",") || null });
  };
  return (
    <Card
      title="Your interventions"
      hint="They are part of the link, and happen again on every replay."
    >
      {moment.acts.length === 0 && <Empty>Make a node pay, cheat or go offline.</Empty>}
      <ol class="plain lab-acts small">
        {moment.acts.map(({ at, text, refusal }, place) => (
          <li key={place} class={at > moment.now ? "muted" : undefined}>
            <span class="number">{formatTime(at)}</span>
            <span>
              {text} {refusal && <span class="field-error small wraps">{refusal}</span>}
            </span>
            <Button
              small
              kind="quiet"
              icon="cross"
              aria-label={`Remove: ${text}`}
              onClick={() => onLink(without(place))}
            />
          </li>
        ))}
      </ol>
    </Card>
  );
}

/** A trace that takes the place of the link's payments. */
export interface Replay {
  /** A `Schedule` as JSON. */
  schedule: string;
  rows: number;
  title: string;
  /** None if no link leads to this trace. */
  address: (sides: Policy[], at: number | null) => string | undefined;
  onSides: (sides: Policy[]) => void;
}

/** Says so if a trace was not paid to its last row. */
function Shortfall({ moment, rows }: { moment: Moment; rows: number }): JSX.Element | null {
  const { policy, stopped, arrived, now, end } = moment;
  const { validated } = moment.class.totals;
  if (!stopped && !(arrived && now === end && validated < rows)) return null;
  return (
    <Banner tone="bad">
      Under {policy}, only {formatNumber(validated)} of {count(rows, "payment")} were validated.{" "}
      {stopped}
    </Banner>
  );
}

interface PlaygroundProps {
  link: string;
  /** Opens paused at this time. Without one it plays from the start. */
  at: number | null;
  sides?: Policy[];
  replay?: Replay;
}

export function Playground({ at, replay, ...given }: PlaygroundProps): JSX.Element {
  const playback = usePlayback();
  const [sides, setSides] = useState(given.sides);
  const compare = sides !== undefined && sides.length > 1;
  const [link, setLink] = useState(given.link || (sides && !replay ? RING : ""));
  const [node, setNode] = useState(0);
  const [cell, setCell] = useState<Focus["cell"]>(null);
  const [opened, setOpened] = useState<string | null>(null);
  const [editing, setEditing] = useState(false);

  useLayoutEffect(() => {
    const explain = opened === null ? null : { node, id: opened };
    const focus = { ...NO_FOCUS, nodes: [node], cell, explain };
    playback.show({ link, schedule: replay?.schedule, sides, focus });
  }, [link, sides, node, cell, opened]);
  useLayoutEffect(() => {
    if (sides) playback.speed.value = replay ? 50 : 4;
    if (at === null && !prefersReducedMotion()) playback.play();
    else playback.seek(at ?? 0);
  }, []);

  const frame = playback.frame.value;
  const first = frame?.moments[0];
  const pausedAt = first && frame.resting ? first.now : null;
  const shown = frame?.shot.sides;
  const address =
    replay && shown
      ? replay.address(shown, pausedAt)
      : first && runAddress(shown, first.link, pausedAt);
  // A layout effect ends with the view, so its timer cannot overwrite the next view's address.
  useLayoutEffect(() => {
    // Browsers refuse to have the address rewritten many times a second.
    const timer = setTimeout(() => address && history.replaceState(null, "", address), 200);
    return () => clearTimeout(timer);
  }, [address]);

  if (playback.failure.value) return <ErrorPage cause={playback.failure.value} />;
  if (!frame || !first) return <Empty>Starting the nodes…</Empty>;
  const moment = frame.moments.at(-1) ?? first;
  const [player] = moment.players;
  const parts = player?.node.payments.find((it) => it.parts.some(([id]) => id === opened))?.parts;
  const pause = (): void => playback.pause();
  const intervene = async (intervention: Intervention): Promise<CommandError | null> => {
    const answer = await playback.intervene(intervention);
    if (typeof answer !== "string") return answer;
    setLink(answer);
    return null;
  };

  return (
    <div class={`playground stack ${compare ? "compared" : "single"}`} data-resting={frame.resting}>
      <header class="playground-head row spread">
        {replay ? <h2>{replay.title}</h2> : <h1>{summary(first.link, compare)}</h1>}
        <div class="row">
          {sides && (
            <SidesChoice
              sides={sides}
              alone={Boolean(replay)}
              onChange={(chosen) => {
                setSides(chosen);
                replay?.onSides(chosen);
              }}
            />
          )}
          <span class="muted small">
            State{" "}
            <code data-testid="digest" data-digest={moment.digest}>
              {short(moment.digest)}
            </code>
          </span>
          {!replay && (
            <Button small icon="sliders" onClick={() => setEditing(true)}>
              Scenario
            </Button>
          )}
          {address && (
            <CopyButton text={new URL(address, location.href).href}>Copy link</CopyButton>
          )}
        </div>
        {replay &&
          frame.moments.map((it) => <Shortfall key={it.policy} moment={it} rows={replay.rows} />)}
      </header>
      <Sharding
        moments={frame.moments}
        cell={cell}
        onCell={setCell}
        node={moment.cast[node]?.key}
        onNode={(key) => key && setNode(moment.cast.findIndex((it) => it.key === key))}
        paused={!playback.playing.value}
      />
      {compare && (
        <ChainsOverTime
          moments={frame.moments}
          pace={replay && "Rows are paid in order, one or a few each second."}
        />
      )}
      {player && (
        <Card
          class="playground-node"
          title={player.node.name}
          hint={`Can spend ${formatNumber(player.node.balance.spendable)}, and holds ${count(player.node.held.length, "chain")}${compare ? ` under ${moment.policy}` : ""}.`}
          actions={
            <Select
              aria-label="Node"
              options={namesByNumber(moment)}
              value={node}
              onChange={setNode}
            />
          }
        >
          <OwnChain key={player.node.key} node={player.node} moment={moment} />
          {!replay && (
            <Intervene node={node} player={player} moment={moment} onIntervene={intervene} />
          )}
          {player.node.notices[0] && <Banner tone="wait">{player.node.notices[0].text}</Banner>}
          <Payments
            payments={player.node.payments.slice(0, 8)}
            moment={moment}
            onOpen={(id) => {
              pause();
              setOpened(id);
            }}
          />
        </Card>
      )}
      <div class="lab-pair">
        <Card title="Messages" hint="Click one to read it. A dashed one is still on its way.">
          <Story moment={moment} onInspect={pause} />
        </Card>
        <div class="stack">
          <Rounds moment={moment} onInspect={pause} />
          {!replay && <Acts moment={moment} onLink={setLink} />}
        </div>
      </div>
      <TimeControls playback={playback} moment={first} />
      {editing && <Settings link={first.link} sides={sides} onClose={() => setEditing(false)} />}
      {opened && moment.explanation && (
        <Dialog title="Why this verdict" wide onClose={() => setOpened(null)}>
          {parts && parts.length > 1 && (
            <Segmented
              label="This amount went in parts, and each has its own proof"
              options={parts.map(([id, value]) => [id, formatNumber(value)])}
              value={opened}
              onChange={setOpened}
            />
          )}
          <Proof explanation={moment.explanation} />
        </Dialog>
      )}
    </div>
  );
}
