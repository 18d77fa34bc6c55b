/** Small pieces that several of the node page's cards use. */

import type { JSX } from "preact";
import type { Ancestor, CoinView, Offence, PaymentSummary, Peer } from "../generated";
import { Banner, Field, formatNumber, isolate } from "../ui";
import { nameOf } from "./session";
import type { Action } from "./useAction";

/** An action's error that belongs beside no field. */
export function Problem({ of }: { of: Action }): JSX.Element | null {
  return of.error() ? <Banner tone="bad">{of.error()}</Banner> : null;
}

interface PeerFieldProps {
  label: string;
  peers: Peer[];
  value: string;
  error?: string;
  onChange: (key: string) => void;
  /** Further options, after the nodes. */
  children?: JSX.Element;
}

const GROUPS: [string, (peer: Peer) => boolean][] = [
  ["Online", (peer) => peer.online && !peer.bot],
  ["Bots", (peer) => peer.online && peer.bot],
  ["Offline", (peer) => !peer.online],
];

/** A choice of another node. */
export function PeerField(props: PeerFieldProps): JSX.Element {
  const { label, peers, value, error, onChange, children } = props;
  const groups = GROUPS.map(([name, belongs]) => ({ name, members: peers.filter(belongs) }));
  // The form redraws on `input`, which would put the old choice back before `change` came.
  const choose = (event: { currentTarget: HTMLSelectElement }): void =>
    onChange(event.currentTarget.value);
  return (
    <Field label={label} error={error}>
      <select value={value} onInput={choose} onChange={choose}>
        <option value="">{peers.length > 0 ? "Choose a node" : "Nobody else yet"}</option>
        {groups
          .filter(({ members }) => members.length > 0)
          .map(({ name, members }) => (
            <optgroup key={name} label={name}>
              {members.map((peer) => (
                <option key={peer.key} value={peer.key} translate={false}>
                  {peer.name}
                </option>
              ))}
            </optgroup>
          ))}
        {children}
      </select>
    </Field>
  );
}

/** `300 from Ada`, `300 to Ada` or `300 from Ada to Bo`, as the node `me` would say it. */
export function describePayment(
  { sender, receiver, value }: PaymentSummary | Ancestor,
  me: string,
): string {
  const from = sender === me ? "" : ` from ${isolate(nameOf(sender))}`;
  const to = receiver === me ? "" : ` to ${isolate(nameOf(receiver))}`;
  return formatNumber(value) + from + to;
}

export function describeCoin({ payment }: CoinView, me: string): string {
  if (!payment) return "Opening balance";
  if (payment.sender === me) return `Change from paying ${isolate(nameOf(payment.receiver))}`;
  return `From ${isolate(nameOf(payment.sender))}`;
}

/** Each completes a sentence that starts with the cheater. */
export const OFFENCES: Record<Offence, string> = {
  fork: "tried to fork its chain",
  double_spend: "spent a coin twice",
  invented_money: "tried to invent money",
  bad_payment: "signed a payment that breaks the rules",
};

/** A bar beside a figure, filled by a share from 0 to 1. */
export function Meter({ share }: { share: number }): JSX.Element {
  return <span class="meter" style={{ "--share": `${share * 100}%` }} />;
}
