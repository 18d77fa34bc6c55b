import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import type { Ancestor, Outcome, SourceView } from "../generated";
import { classes, formatNumber, isolate } from "./format";
import { Icon } from "./Icon";
import { NodeName } from "./identity";
import { VERDICTS } from "./surfaces";

const BOX = { width: 136, height: 88 };
const PITCH = { x: 184, y: 100 };

/** The drawing grows with the page's type, as on a projector. */
const rem = (units: number): string => `${units / 16}rem`;

/** A payment, or a source that is none: an opening balance, or a place that holds no coin. */
type Box = { id: string; column: number; row: number } & (
  | { payment: Ancestor }
  | { spender: Ancestor; worth: string | null }
);

interface Edge {
  from: Box;
  to: Box;
  worth: string | null;
  change: boolean;
}

/** Puts every payment to the left of all that spend it, so that money flows rightwards. */
function columnsOf(ancestry: readonly Ancestor[]): Map<string, number> {
  const byId = new Map(ancestry.map((payment) => [payment.id, payment]));
  const seen = new Set<string>();
  const spendersFirst: Ancestor[] = [];
  const visit = (payment: Ancestor | undefined): void => {
    if (!payment || seen.has(payment.id)) return;
    seen.add(payment.id);
    for (const source of payment.sources) visit(byId.get(source.payment ?? ""));
    spendersFirst.unshift(payment);
  };
  ancestry.forEach(visit);

  const columns = new Map<string, number>();
  const placed = new Set<string>();
  for (const { id, sources } of spendersFirst) {
    placed.add(id);
    const column = columns.get(id) ?? 0;
    columns.set(id, column);
    for (const { payment } of sources) {
      // A source that is placed already closes a cycle, which only a cheat can make.
      if (payment && !placed.has(payment)) {
        columns.set(payment, Math.max(columns.get(payment) ?? 0, column + 1));
      }
    }
  }
  return columns;
}

function layOut(ancestry: readonly Ancestor[]): { boxes: Box[]; edges: Edge[]; rows: number[] } {
  const columns = columnsOf(ancestry);
  const rows: number[] = [];
  const nextIn = (column: number): { column: number; row: number } => {
    const row = rows[column] ?? 0;
    rows[column] = row + 1;
    return { column, row };
  };
  const payments = ancestry.map((payment) => ({
    id: payment.id,
    payment,
    ...nextIn(columns.get(payment.id) ?? 0),
  }));
  const boxes = new Map<string, Box>(payments.map((box) => [box.id, box]));
  const edges: Edge[] = [];
  for (const to of payments) {
    for (const { payment, worth } of to.payment.sources) {
      const id = payment ?? `${to.payment.sender}-${worth}`;
      if (!payment && !boxes.has(id)) {
        boxes.set(id, { id, spender: to.payment, worth, ...nextIn(to.column + 1) });
      }
      const from = boxes.get(id);
      const change = from && "payment" in from && from.payment.sender === to.payment.sender;
      if (from) edges.push({ from, to, worth, change: Boolean(worth && change) });
    }
  }
  return { boxes: [...boxes.values()], edges, rows };
}

/** One of the coins that `spender` spends, in words. */
function coin({ payment, worth }: SourceView, spender: Ancestor, all: readonly Ancestor[]): string {
  if (worth === null) return "no such coin";
  const amount = formatNumber(worth);
  if (!payment) return `the opening ${amount}`;
  const from = all.find(({ id }) => id === payment);
  const change = from?.sender === spender.sender ? " change" : "";
  return `${amount}${change} from ${isolate(from?.label ?? "further back")}`;
}

interface ContentsProps {
  box: Box;
  ancestry: readonly Ancestor[];
  verdict: Outcome | undefined;
}

function Contents({ box, ancestry, verdict }: ContentsProps): JSX.Element {
  if ("spender" in box) {
    return (
      <>
        <strong>{box.worth === null ? "No such coin" : "Opening balance"}</strong>
        <NodeName of={box.spender.sender} name={box.spender.sender_name} />
      </>
    );
  }
  const { payment } = box;
  return (
    <>
      <span class="ancestry-head line">
        <strong class="number">{formatNumber(payment.value)}</strong>
        <span class="muted">{payment.label}</span>
        {verdict && <Icon name={VERDICTS[verdict].icon} />}
        <span class="visually-hidden">{verdict} from</span>
      </span>
      <NodeName of={payment.sender} name={payment.sender_name} />
      <span class="ancestry-to line">
        <span class="muted">to</span>
        <NodeName of={payment.receiver} name={payment.receiver_name} />
      </span>
      {payment.change !== "0" && (
        <span class="muted clipped">(change: {formatNumber(payment.change)})</span>
      )}
      {payment.sources.length > 0 && (
        <span class="ancestry-coins">
          Paid with {payment.sources.map((it) => coin(it, payment, ancestry)).join(" + ")}
        </span>
      )}
    </>
  );
}

interface AncestryProps {
  ancestry: readonly Ancestor[];
  /** On the payment itself, which is the first of `ancestry`. */
  verdict: Outcome;
}

/**
 * Where a payment's money came from. The payment is on the right; each line is a coin. Where that
 * is too wide, the styles make it a list, with the payment on top.
 */
export function Ancestry({ ancestry, verdict }: AncestryProps): JSX.Element {
  // An ancestor that is good to spend may still be undecided, so only a fault in one is marked.
  const verdictOn = (box: Box): Outcome | undefined => {
    if (box.id === ancestry[0]?.id) return verdict;
    return "payment" in box && box.payment.half !== "validated" ? box.payment.half : undefined;
  };
  const { boxes, edges, rows } = layOut(ancestry);
  const tallest = Math.max(1, ...rows.filter(Boolean));
  const width = (rows.length - 1) * PITCH.x + BOX.width;
  const height = (tallest - 1) * PITCH.y + BOX.height;
  const corner = ({ column, row }: Box): { x: number; y: number } => ({
    x: (rows.length - 1 - column) * PITCH.x,
    y: (row + (tallest - (rows[column] ?? 1)) / 2) * PITCH.y,
  });

  const frame = useRef<HTMLElement>(null);
  useLayoutEffect(() => {
    const { scrollWidth = 0, clientHeight = 0 } = frame.current ?? {};
    const { offsetTop = 0, offsetHeight = 0 } = frame.current?.querySelector("li") ?? {};
    frame.current?.scrollTo(scrollWidth, offsetTop + (offsetHeight - clientHeight) / 2);
  }, [ancestry[0]?.id, width]);

  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: a keyboard must be able to scroll it
    <figure ref={frame} class="ancestry well" aria-label="Ancestry" tabIndex={0}>
      <div style={{ "--width": rem(width), "--height": rem(height) }}>
        <svg viewBox={`0 0 ${width} ${height}`} aria-hidden="true">
          {edges.map(({ from, to, worth, change }, place) => {
            const [x, y] = [corner(from).x + BOX.width, corner(from).y + BOX.height / 2];
            const [endX, endY] = [corner(to).x, corner(to).y + BOX.height / 2];
            // A line that passes behind other boxes bows, or it would seem to start from them.
            const bow = from.column - to.column === 1 ? 0 : BOX.height * 0.75;
            return (
              <g key={place} class={classes(worth === null && "void")}>
                <path
                  d={`M${x} ${y}C${x + 30} ${y + bow} ${endX - 30} ${endY + bow} ${endX} ${endY}`}
                />
                <circle cx={endX} cy={endY} r="3.5" />
                <text x={x + 5} y={endY + bow < y ? y + 14 : y - (change ? 18 : 6)}>
                  {worth === null ? "void" : formatNumber(worth)}
                  {change && (
                    <tspan x={x + 5} dy="11">
                      change
                    </tspan>
                  )}
                </text>
              </g>
            );
          })}
        </svg>
        <ul class="plain">
          {boxes.map((box) => {
            const mark = verdictOn(box);
            return (
              <li
                key={box.id}
                class={classes(
                  "stack tiny",
                  "payment" in box
                    ? `tone-${mark ? VERDICTS[mark].tone : "neutral"}`
                    : `origin tone-${box.worth === null ? "bad" : "neutral"}`,
                  box.column === 0 && "root",
                )}
                style={{
                  left: rem(corner(box).x),
                  top: rem(corner(box).y),
                  "--width": rem(BOX.width),
                  "--height": rem(BOX.height),
                }}
              >
                <Contents box={box} ancestry={ancestry} verdict={mark} />
              </li>
            );
          })}
        </ul>
      </div>
    </figure>
  );
}
