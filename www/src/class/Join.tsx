import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { fetchInvitation, type Invitation, Refused } from "./relay";

/** A relay with a join code gives its invitation to the presenter alone. */
export type InvitationState = Invitation | "withheld" | null;

export function useInvitation(secret: string | null, connected: boolean): InvitationState {
  const [state, setState] = useState<InvitationState>(null);
  useEffect(() => {
    if (!connected) return;
    let current = true;
    fetchInvitation(secret)
      .catch((error) => (error instanceof Refused && error.status === 401 ? "withheld" : null))
      .then((next) => current && setState(next));
    return () => {
      current = false;
    };
  }, [secret, connected]);
  return state;
}

/** The QR code and the address that make a phone a node. */
export function Join({ invitation }: { invitation: InvitationState }): JSX.Element | null {
  if (invitation === null) return null;
  if (invitation === "withheld") {
    return <p class="muted">This class has a join code. The presenter's page shows it.</p>;
  }
  const local = /^https?:\/\/(localhost|127\.[\d.]+|\[::1\])[:/]/.test(invitation.url);
  return (
    <div class="join centred wraps">
      <div class="join-code">
        <img src={invitation.image} alt="QR code of the address for joining" />
      </div>
      <a href={invitation.url} target="_blank" rel="noreferrer">
        {invitation.url.replace(/^http:\/\/|\/$/g, "")}
      </a>
      {local && (
        <p class="muted tiny">
          For phones, use <code>tacit serve --lan</code>
        </p>
      )}
    </div>
  );
}
