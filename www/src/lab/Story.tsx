/** Who sent what to whom. With few nodes it is a sequence chart, with time running downwards. */

import type { JSX } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Episode, Moment, RoundView } from "../generated";
import { classes, count, Empty, formatBytes, Icon, NodeName, short, VERDICTS } from "../ui";
import { formatTime } from "./figures";

const MOST_LANES = 6;

export function RoundDetails({ round, moment }: { round: RoundView; moment: Moment }): JSX.Element {
  return (
    <div class="block-details well stack small" data-testid="round-details">
      <p>
        <strong>Round {round.number}</strong> included{" "}
        {count(round.checkpoints.length, "checkpoint")}. {round.signers} committee members signed
        its summary, <code>{short(round.header)}</code>, which holds one digest of the whole list,{" "}
        <code>{short(round.root)}</code>.
      </p>
      <ul class="plain lab-wrap row">
        {round.checkpoints.map(([node, position]) => {
          const { key = "", name = "" } = moment.cast[node] ?? {};
          return (
            <li key={node}>
              <NodeName of={key} name={name} /> <span class="muted">position {position}</span>
            </li>
          );
        })}
      </ul>
    </div>
  );
}

function Details({ episode, moment }: { episode: Episode; moment: Moment }): JSX.Element {
  const { at, arrives, bytes, text, round } = episode;
  if (round) return <RoundDetails round={round} moment={moment} />;
  const sent = arrives === null ? "At" : "Sent at";
  const tense = arrives !== null && arrives > moment.now ? "arrives" : "arrived";
  return (
    <div class="block-details well stack small" data-testid="message-details">
      <p>{text}</p>
      <p class="muted">
        {sent} {formatTime(at)}
        {arrives !== null && `, ${tense} at ${formatTime(arrives)}`}
        {bytes !== null && `. Size: ${formatBytes(bytes)}`}.
      </p>
    </div>
  );
}

interface StoryProps {
  moment: Moment;
  /** Leaves out the rest. */
  only?: (episode: Episode) => boolean;
  onInspect?: () => void;
}

export function Story({ moment, only, onInspect }: StoryProps): JSX.Element {
  const [open, setOpen] = useState<number | null>(null);
  const { cast, now } = moment;
  const story = only ? moment.story.filter(only) : moment.story;
  const lanes = cast.length <= MOST_LANES ? cast.length + 1 : 0;
  const nameOf = (node: number | null): string => cast[node ?? -1]?.name ?? "Committee";

  const list = useRef<HTMLOListElement>(null);
  useLayoutEffect(() => {
    list.current?.scrollTo({ top: list.current.scrollHeight });
  }, [story.at(-1)?.number]);

  const row = (episode: Episode): JSX.Element => {
    const { number, from, to, kind, label, arrives, verdict, broadcast } = episode;
    const travels = arrives !== null && !broadcast;
    const start = from ?? cast.length;
    const end = travels ? (to ?? cast.length) : start;
    return (
      <li key={number}>
        <button
          type="button"
          class={classes(
            `story-row line small story-${kind}`,
            verdict && `tone-${VERDICTS[verdict].tone}`,
            travels ? (end < start ? "leftwards" : "rightwards") : "still",
            travels && arrives > now && "in-flight",
          )}
          style={{ "--first": Math.min(start, end), "--span": Math.abs(end - start) }}
          aria-expanded={number === open}
          onClick={() => {
            setOpen(number === open ? null : number);
            onInspect?.();
          }}
        >
          <span class={lanes ? "visually-hidden" : "story-route"}>
            <bdi>{nameOf(from)}</bdi>
            {travels && (
              <>
                {" "}
                to <bdi>{nameOf(to)}</bdi>
              </>
            )}
          </span>
          <span class="story-mark">
            <span class="story-label">
              {verdict && <Icon name={VERDICTS[verdict].icon} />}
              {label}
              {broadcast && " to all"}
            </span>
          </span>
          {travels && arrives > now && <span class="visually-hidden">on its way</span>}
        </button>
        {number === open && <Details episode={episode} moment={moment} />}
      </li>
    );
  };

  return (
    <div class={classes("story", lanes > 0 && "with-lanes")} style={{ "--lanes": lanes }}>
      {lanes > 0 && (
        <div class="story-lanes small" aria-hidden="true">
          {cast.map(({ key, name, online }) => (
            <span key={key} class={classes(!online && "offline")}>
              <NodeName of={key} name={name} />
            </span>
          ))}
          <span class="story-committee tiny">Committee</span>
        </div>
      )}
      {story.length === 0 ? (
        <Empty>Nothing has been sent.</Empty>
      ) : (
        <ol ref={list} class="plain" aria-label="Messages">
          {story.map(row)}
        </ol>
      )}
    </div>
  );
}
