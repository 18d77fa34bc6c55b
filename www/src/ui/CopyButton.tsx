import type { ComponentProps, JSX } from "preact";
import { useState } from "preact/hooks";
import { Button } from "./controls";
import { copyText } from "./files";
import { useLater } from "./useLater";

const CONFIRM_MS = 5000;

type CopyProps = Pick<ComponentProps<typeof Button>, "kind" | "children"> & {
  text: string;
  /** The label once it is copied. */
  done?: string;
};

/** Where the browser forbids copying, it shows the text to be copied by hand. */
export function CopyButton({ text, done = "Copied", kind, children }: CopyProps): JSX.Element {
  const [tried, setTried] = useState<{ text: string; worked: boolean } | null>(null);
  // The clipboard may well hold something else by then.
  useLater(() => tried?.worked && setTried(null), CONFIRM_MS, [tried]);
  const copy = async (): Promise<void> => setTried({ text, worked: await copyText(text) });
  const worked = tried?.text === text ? tried.worked : undefined;
  return (
    <>
      <Button kind={kind} small icon={worked ? "check" : "copy"} onClick={copy}>
        {worked ? done : children}
      </Button>
      {tried?.worked === false && (
        <p class="small wraps" role="status">
          This browser does not let the page use the clipboard. Select and copy this instead:{" "}
          <code style={{ wordBreak: "break-all" }}>{text}</code>
        </p>
      )}
    </>
  );
}
