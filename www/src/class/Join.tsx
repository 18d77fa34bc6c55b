import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { Button, classes, Dialog } from "../ui";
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

interface JoinProps {
  invitation: InvitationState;
  /** In one line, beside something else. */
  compact?: boolean;
  canEnlarge?: boolean;
}

/** The QR code and the address that make a phone a node. */
export function Join({ invitation, compact, canEnlarge }: JoinProps): JSX.Element | null {
  const [enlarged, setEnlarged] = useState(false);
  if (invitation === null) return null;
  if (invitation === "withheld") {
    return <p class="muted">This class has a join code. The presenter's page shows it.</p>;
  }
  const { url, image } = invitation;
  const local = /^https?:\/\/(localhost|127\.[\d.]+|\[::1\])[:/]/.test(url);
  const [address = url] = url.split("?");
  const code = new URL(url).searchParams.get("code");
  return (
    <div class={classes("join wraps", compact && "compact")}>
      <div class="join-code">
        <img src={image} alt="QR code of the address for joining" />
      </div>
      <div class="join-words">
        {/* Like the QR code, it returns to the node that a person already has. */}
        <a href={`${url}${code === null ? "?" : "&"}me`} target="_blank" rel="noreferrer">
          {address.replace(/^http:\/\/|\/$/g, "")}
          {code !== null && <span class="visually-hidden">/?code={code}</span>}
        </a>
        {code !== null && (
          <p>
            Code: <strong data-testid="join-code">{code}</strong>
          </p>
        )}
        {local && (
          <p class="muted tiny">
            For phones, use <code>tacit serve --lan</code>
          </p>
        )}
        {canEnlarge && (
          <Button kind="quiet" small onClick={() => setEnlarged(true)}>
            Fill the screen
          </Button>
        )}
      </div>
      {enlarged && (
        <Dialog title="Join the class" onClose={() => setEnlarged(false)}>
          <Join invitation={invitation} />
        </Dialog>
      )}
    </div>
  );
}
