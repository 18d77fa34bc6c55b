import type { ComponentChildren, JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { CellView, ClassNode, ClassView, Picture } from "../generated";
import {
  type Cell,
  CellStory,
  Committee,
  Matrix,
  NetworkMap,
  OFFENCES,
  StorageChart,
} from "../pictures";
import { Card, count, formatNumber, isolate } from "../ui";
import { caption } from "./caption";
import { ParticipantDialog } from "./dialogs";
import { type InvitationState, Join } from "./Join";
import { NodeSummary } from "./NodeSummary";
import type { Presenter } from "./presenter";
import { fetchCell } from "./relay";
import "./room.css";

export interface RoomProps {
  view: ClassView;
  invitation: InvitationState;
  presenter: Presenter | null;
  /** Whether a relay stands behind the view, and can be asked about a cell. */
  live?: boolean;
}

interface PicturesProps extends RoomProps {
  only?: Picture;
  /** Lies over the first picture. */
  flash?: ComponentChildren;
}

/** The pictures. What is chosen in one is marked in the other. */
export function Room(props: PicturesProps): JSX.Element {
  const { view, invitation, presenter, live = false, only, flash } = props;
  const [nodeKey, setNodeKey] = useState<string | null>(null);
  const [chosenCell, setCell] = useState<Cell | null>(null);
  const [seat, setSeat] = useState<number | null>(null);
  const present = (key: string): boolean => view.nodes.some((node) => node.key === key);
  const node = view.nodes.find(({ key }) => key === nodeKey);
  const cell =
    chosenCell && [chosenCell.holder, chosenCell.owner].every(present) ? chosenCell : null;
  const detail = useCellDetail(cell);
  const status = view.committee.seats.find((it) => it.seat === seat);
  const { online, bots, omitted, validated, undecided, falsified } = view.totals;
  const census = [
    online > bots && count(online - bots, "person", "people"),
    bots > 0 && count(bots, "bot"),
    omitted > 0 && `${formatNumber(omitted)} not drawn`,
    view.clusters.length > 0 && count(view.clusters.length, "shard"),
  ];

  const map = (
    <Card
      class="room-map"
      title="Who shares chains"
      actions={
        <p class="muted small number" data-testid="census">
          {census.filter(Boolean).join(" · ")}
        </p>
      }
    >
      <NetworkMap
        view={view}
        selected={cell?.holder ?? nodeKey}
        onSelect={(key) => {
          setNodeKey(key);
          setCell(null);
        }}
      />
      <div aria-live="polite" class="room-node announced">
        {node ? <NodeSummary node={node} presenter={presenter} /> : <Caught nodes={view.nodes} />}
      </div>
      {!only && flash}
    </Card>
  );
  const choose = (next: Cell | null): void => {
    setCell(next);
    setNodeKey(null);
  };
  const matrix = (
    <Card
      class="room-matrix"
      title="Who holds what"
      actions={<p class="muted small">As each node reports it; nothing checks this.</p>}
    >
      <Matrix
        view={view}
        selected={cell}
        highlight={nodeKey}
        onSelect={live ? choose : undefined}
      />
      <div class="room-story small" data-testid="story" aria-live={cell ? "polite" : "off"}>
        {cell ? (
          <CellStory view={view} cell={cell} detail={detail} />
        ) : (
          // A caption would answer the question of a step.
          <p>
            {only
              ? "Each row is a node, and a filled square a chain that it holds."
              : caption(view, live)}
          </p>
        )}
      </div>
    </Card>
  );
  const storage = (
    <Card
      class="room-storage"
      title="Storage"
      actions={
        <p class="muted tiny number">
          {count(validated, "payment")} validated, {formatNumber(undecided)} undecided
          {falsified > 0 && `, ${formatNumber(falsified)} falsified`}
        </p>
      }
    >
      <StorageChart view={view} />
    </Card>
  );
  const committee = (
    <Card
      class="room-committee"
      title="Committee"
      hint="Programs that agree on checkpoints, and never see a payment."
    >
      <Committee view={view} selected={seat} onSelect={presenter ? setSeat : undefined} />
      {only && (
        <p class="number">
          {count(validated, "payment")} validated, {formatNumber(undecided)} waiting
        </p>
      )}
    </Card>
  );
  const pictures: Partial<Record<Picture, JSX.Element>> = { map, matrix, storage, committee };

  return (
    <div class="room stack">
      {only ? (
        <>
          {pictures[only]}
          {flash}
        </>
      ) : (
        <>
          {map}
          {matrix}
          {storage}
          <div class="room-side stack">
            {invitation && (
              <Card class="room-join" title="Join">
                <Join invitation={invitation} canEnlarge={presenter !== null} />
              </Card>
            )}
            {committee}
          </div>
        </>
      )}
      {presenter && status && (
        <ParticipantDialog status={status} presenter={presenter} onClose={() => setSeat(null)} />
      )}
    </div>
  );
}

/** Names the first few cheaters, and what each did. */
function Caught({ nodes }: { nodes: ClassNode[] }): JSX.Element | null {
  const offences = nodes.flatMap(({ name, offence }) =>
    offence ? [`${isolate(name)} ${OFFENCES[offence]}`] : [],
  );
  if (offences.length === 0) return null;
  const more = offences.length > 2 ? [`and ${offences.length - 2} more`] : [];
  return (
    <p class="room-caught centred wraps small">
      Caught by evidence: {[...offences.slice(0, 2), ...more].join("; ")}.
    </p>
  );
}

/** Views are too frequent to carry every cell's story, so the chosen one is asked for. */
function useCellDetail(cell: Cell | null): CellView | null | undefined {
  const [known, setKnown] = useState<{ cell: Cell; detail: CellView | null }>();
  useEffect(() => {
    if (!cell) return;
    let current = true;
    const refresh = async (): Promise<void> => {
      if (!current) return;
      // A lost relay has its own banner.
      const detail = await fetchCell(cell).catch(() => undefined);
      if (current && detail !== undefined) setKnown({ cell, detail });
      setTimeout(refresh, 1000);
    };
    refresh();
    return () => {
      current = false;
    };
  }, [cell]);
  return known?.cell === cell ? known?.detail : undefined;
}
