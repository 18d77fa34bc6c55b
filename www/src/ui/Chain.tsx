import type { JSX } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { BlockView } from "../generated";
import { classes, count, formatNumber, short } from "./format";
import { Icon } from "./Icon";
import { NodeName } from "./identity";

interface ChainProps {
  blocks: readonly BlockView[];
  /** Names the list for a screen reader. */
  label: string;
  /** The positions of blocks that no longer fit their digests. */
  broken?: readonly number[];
  /** With this, a click on a block shows what it holds. */
  nameOf?: (key: string) => string;
}

function title(block: BlockView): string {
  const kind = { genesis: "Genesis", checkpoint: "Checkpoint", transactions: "Block" }[block.kind];
  return `${kind} at position ${block.position}`;
}

function state(block: BlockView): string {
  if (block.round !== null) return `included in round ${block.round}`;
  if (block.confirmed) return "confirmed";
  return block.kind === "transactions" ? "not confirmed yet" : "waiting for a round";
}

function caption(block: BlockView): string {
  if (block.kind === "genesis") return "genesis";
  if (block.kind === "transactions") return block.message_count === 1 ? "payment" : "payments";
  if (block.round !== null) return `round ${block.round}`;
  return block.confirmed ? "included" : "waiting";
}

function mark(block: BlockView): JSX.Element | number {
  if (block.kind === "transactions") return block.message_count;
  return <Icon name={block.confirmed ? "check" : "clock"} />;
}

/** A chain as the paper draws it: blocks square, checkpoints round. Dashed is not yet confirmed. */
export function Chain({ blocks, label, broken, nameOf }: ChainProps): JSX.Element {
  const [selected, select] = useState<number | null>(null);
  const open = blocks.find(({ position }) => position === selected);
  const list = useRef<HTMLOListElement>(null);
  const following = useRef(true);
  useLayoutEffect(() => {
    if (following.current) list.current?.scrollTo({ left: list.current.scrollWidth });
  }, [blocks.at(-1)?.digest]);

  return (
    <>
      <ol
        ref={list}
        class={classes("chain plain muted tiny", (blocks[0]?.position ?? 0) > 0 && "cut")}
        aria-label={label}
        // Without buttons inside, a keyboard needs this to scroll it.
        tabIndex={nameOf ? undefined : 0}
        onScroll={({ currentTarget: { scrollWidth, scrollLeft, clientWidth } }) => {
          following.current = scrollWidth - scrollLeft - clientWidth < 160;
        }}
      >
        {blocks.map((block) => {
          const isBroken = broken?.includes(block.position);
          const shape = {
            class: classes("chain-shape disc small", block.kind, block.confirmed && "confirmed"),
            "aria-label": `${title(block)}, ${isBroken ? "broken" : state(block)}`,
            "aria-current": block.position === selected || undefined,
            children: isBroken ? <Icon name="cross" /> : mark(block),
          };
          return (
            <li key={block.position} class={classes(isBroken && "broken")}>
              {nameOf ? (
                <button
                  type="button"
                  {...shape}
                  onClick={() => select(block === open ? null : block.position)}
                />
              ) : (
                <span role="img" {...shape} />
              )}
              <span aria-hidden="true">{caption(block)}</span>
            </li>
          );
        })}
      </ol>
      {open && nameOf && <BlockDetails block={open} nameOf={nameOf} />}
    </>
  );
}

type BlockDetailsProps = { block: BlockView; nameOf: (key: string) => string };

/** What one block holds. */
function BlockDetails({ block, nameOf }: BlockDetailsProps): JSX.Element {
  const unlisted = block.message_count - block.messages.length;
  return (
    <div class="block-details well stack small">
      <p>
        <strong>{title(block)}</strong>, {state(block)}.
      </p>
      <p class="muted">
        Its digest is <code>{short(block.digest)}</code>
        {block.previous && (
          <>
            , and it holds <code>{short(block.previous)}</code>, that of the block before
          </>
        )}
        .
      </p>
      {block.messages.map(({ id, sender, receiver, value }) => (
        <p key={id} class="row">
          <NodeName of={sender} name={nameOf(sender)} /> pays
          <NodeName of={receiver} name={nameOf(receiver)} />
          <strong class="number">{formatNumber(value)}</strong>
        </p>
      ))}
      {unlisted > 0 && <p class="muted">And {count(unlisted, "more payment")}.</p>}
    </div>
  );
}
