/** Whom to pay, and whether they are there to be paid. */

import { useSignal } from "@preact/signals";
import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { NodeView, Presence } from "../generated";
import { Banner, Field, isolate, TextInput } from "../ui";
import { PeerField } from "./parts";
import { client, nameOf } from "./session";

const KNOCK_EVERY_MS = 700;
const BY_KEY = "by-key";

interface ReceiverProps {
  node: NodeView;
  to: string;
  error?: string;
  onChange: (to: string) => void;
  /** What stands beside the list. */
  children: JSX.Element;
}

/** A node from the list or, since a very large network is not all listed, by its key. */
export function Receiver({ node, to, error, onChange, children }: ReceiverProps): JSX.Element {
  const byKey = useSignal(false);
  const choose = (choice: string): void => {
    byKey.value = choice === BY_KEY;
    onChange(byKey.value ? "" : choice);
  };
  return (
    <>
      <PeerField
        label="To"
        peers={node.peers}
        value={byKey.value ? BY_KEY : to}
        error={byKey.value ? undefined : error}
        onChange={choose}
      >
        <option value={BY_KEY}>Type a key…</option>
      </PeerField>
      {children}
      {byKey.value && (
        <div>
          <Field label="Key" hint="The receiver copies it under “In this browser”." error={error}>
            <TextInput autocapitalize="off" spellcheck={false} value={to} onText={onChange} />
          </Field>
        </div>
      )}
    </>
  );
}

interface AbsenceProps {
  node: NodeView;
  to: string;
  /** Whether a payment is being typed. Otherwise one answer is enough, so an idle page is silent. */
  imminent: boolean;
}

/** A warning, for as long as the receiver is offline or does not answer. */
export function Absence({ node, to, imminent }: AbsenceProps): JSX.Element | null {
  const [found, setFound] = useState<{ typed: string; key: string; presence: Presence }>();
  const listedOnline = node.peers.find((peer) => peer.key === found?.key)?.online;
  useEffect(() => {
    if (!to || !node.online) return setFound(undefined);
    let wanted = true;
    const knock = async (): Promise<void> => {
      // What is wrong with a half-typed key is said when Pay is pressed, not before.
      const reply = await client.command({ type: "knock", to }).catch(() => null);
      if (!wanted) return;
      const known = reply?.type === "presence" ? reply : undefined;
      setFound(known && { typed: to, key: known.to, presence: known.presence });
      if (imminent || known?.presence !== "answered") timer = setTimeout(knock, KNOCK_EVERY_MS);
    };
    let timer = setTimeout(knock);
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [to, imminent, node.online, listedOnline]);

  if (found?.typed !== to || !["offline", "silent"].includes(found.presence)) return null;
  const offline = found.presence === "offline";
  const title = `${isolate(nameOf(found.key))} ${offline ? "is offline" : "does not answer"}`;
  return (
    <div data-testid="absent">
      <Banner tone="wait" title={title}>
        {!offline && "Their phone may be locked. "}A payment waits for them, and cannot be taken
        back: if they never return, that money is lost.
      </Banner>
    </div>
  );
}
