/** No wait is without an end: after a while, the page says what it waits for and what to do. */

import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { askRelay } from "./ask";
import { Button } from "./controls";
import { Banner } from "./surfaces";
import { useLater } from "./useLater";

/** How long a download, or the browser's storage, may take before the page says so. */
const PATIENCE_MS = 10_000;

const PROBE_EVERY_MS = 3000;

/** A socket has had its next try within this many probes, however long it has been failing. */
const PROBES = { away: 2, blocked: 4 };

export function Reload({ label = "Reload" }: { label?: string }): JSX.Element {
  return (
    <Button small icon="restart" onClick={() => location.reload()}>
      {label}
    </Button>
  );
}

/** Shows nothing at first, and its words if it is still on the page after a while. */
export function Overdue({ children }: { children: string }): JSX.Element | null {
  const [isOverdue, setOverdue] = useState(false);
  useLater(() => setOverdue(true), PATIENCE_MS, []);
  return isOverdue ? (
    <Banner tone="wait" title="This is taking long" actions={<Reload />}>
      {children}
    </Banner>
  ) : null;
}

/** For as long as there is no socket: finds out whether the relay is away, or only sockets fail. */
export function NoConnection(): JSX.Element | null {
  const [{ answers, times }, setProbes] = useState({ answers: false, times: 0 });
  useEffect(() => {
    const probe = async (): Promise<void> => {
      const answers = await askRelay("network.json", PROBE_EVERY_MS).then(
        ({ ok }) => ok,
        () => false,
      );
      setProbes((last) => ({ answers, times: last.answers === answers ? last.times + 1 : 1 }));
    };
    const timer = setInterval(probe, PROBE_EVERY_MS);
    return () => clearInterval(timer);
  }, []);
  if (times < (answers ? PROBES.blocked : PROBES.away)) return null;
  return answers ? (
    <Banner tone="wait" title="Something blocks WebSockets" actions={<Reload />}>
      The relay answers, but the lasting connection that Tacit needs does not open. Turn off any
      VPN, proxy, content blocker or iCloud Private Relay, or use another network or browser. This
      page keeps trying.
    </Banner>
  ) : (
    <Banner tone="wait" title="The relay does not answer">
      Check that Tacit is still running at <code>{location.host}</code>, and that this device is on
      the same Wi-Fi, with mobile data and any VPN off. This page keeps trying.
    </Banner>
  );
}
