import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { Button, classes, Dialog, Select, useChosen } from "../ui";
import type { AddressChoice, InvitationState } from "./invitation";
import "./join.css";

export { type InvitationState, useInvitation } from "./invitation";

/** Enough that a projector shows sharp edges. */
const CODE_PIXELS = 1200;

/** A browser that forces dark colours turns an SVG of it white, and leaves a canvas alone. */
function QrCode({ image }: { image: string }): JSX.Element {
  const canvas = useRef<HTMLCanvasElement>(null);
  useEffect(() => {
    const picture = new Image();
    picture.onload = () => {
      // This keeps it off the GPU, which forgets canvases when a laptop sleeps.
      const context = canvas.current?.getContext("2d", { willReadFrequently: true });
      context?.drawImage(picture, 0, 0, CODE_PIXELS, CODE_PIXELS);
    };
    picture.src = image;
    return () => {
      picture.onload = null;
    };
  }, [image]);
  return (
    <canvas
      ref={canvas}
      width={CODE_PIXELS}
      height={CODE_PIXELS}
      role="img"
      aria-label="QR code of the address for joining"
    />
  );
}

function AddressPicker({ addresses, chosen, choose }: AddressChoice): JSX.Element {
  const options = addresses.map((it): [string, string] => [
    it.address,
    `${it.address} (${it.interface})`,
  ]);
  const [shown, show] = useChosen(chosen, choose);
  return (
    <Select
      aria-label="Address for phones"
      options={[["", shown ? "Choose automatically" : "Try another address…"], ...options]}
      value={shown ?? ""}
      onChange={(address) => show(address || null)}
    />
  );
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
  const { url, image, choice } = invitation;
  const local = /^https?:\/\/(localhost|127\.[\d.]+|\[::1\])[:/]/.test(url);
  const [address = url] = url.split("?");
  const code = new URL(url).searchParams.get("code");
  return (
    <div class={classes("join wraps", compact && "compact")}>
      <div class="join-code">
        <QrCode image={image} />
      </div>
      <div class="join-words">
        {/* Like the QR code, it returns to the node that a person already has. */}
        <a
          href={`${url}${code === null ? "?" : "&"}me`}
          target="_blank"
          rel="noreferrer"
          translate={false}
        >
          {address.replace(/^http:\/\/|\/$/g, "")}
          {code !== null && <span class="visually-hidden">/?code={code}</span>}
        </a>
        {code !== null && (
          <p>
            Code:{" "}
            <strong data-testid="join-code" translate={false}>
              {code}
            </strong>
          </p>
        )}
        {local && (
          <p class="muted tiny">
            For phones, use <code>tacit serve --lan</code>
          </p>
        )}
        {choice && !compact && <AddressPicker {...choice} />}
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
