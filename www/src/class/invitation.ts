/** Where students join, kept up to date: the relay's machine may change networks. */

import { useEffect, useState } from "preact/hooks";
import { fetchInvitation, type Invitation, Refused, request } from "./relay";

const LOOK_EVERY_MS = 2000;

interface Addresses {
  /** The likeliest first. */
  addresses: { address: string; interface: string }[];
  chosen: string | null;
}

/** For the presenter of a relay with several addresses. Null leaves the choice to the relay. */
export type AddressChoice = Addresses & { choose: (address: string | null) => void };

/** A relay with a join code gives its invitation to the presenter alone. */
export type InvitationState = (Invitation & { choice?: AddressChoice }) | "withheld" | null;

/** Tells `show` of each change, until the function that it returns is called. */
function follow(secret: string | null, show: (state: InvitationState) => void): () => void {
  let [shown, turn, timer] = ["", 0, 0];

  const choose = (chosen: string | null): void => {
    // The next look shows whether it has worked.
    shown = "";
    request("addresses", secret, { chosen }).then(look, look);
  };

  async function look(): Promise<void> {
    if (turn < 0) return;
    clearTimeout(timer);
    const mine = ++turn;
    try {
      const [url, list] = await Promise.all([
        request("join.txt", secret).then((answer) => answer.text()),
        secret &&
          request("addresses", secret).then(
            (answer) => answer.text(),
            () => "",
          ),
      ]);
      if (shown !== url + list) {
        const invitation = await fetchInvitation(secret);
        const all: Addresses | null = list ? JSON.parse(list) : null;
        if (mine !== turn) return;
        shown = url + list;
        show({
          ...invitation,
          ...(all && all.addresses.length > 1 && { choice: { ...all, choose } }),
        });
      }
    } catch (error) {
      if (error instanceof Refused && error.status === 401 && mine === turn)
        return show("withheld");
    }
    if (mine === turn) timer = window.setTimeout(look, LOOK_EVERY_MS);
  }

  void look();
  return () => {
    turn = -1;
    clearTimeout(timer);
  };
}

export function useInvitation(secret: string | null, connected: boolean): InvitationState {
  const [state, setState] = useState<InvitationState>(null);
  useEffect(() => (connected ? follow(secret, setState) : undefined), [secret, connected]);
  return state;
}
