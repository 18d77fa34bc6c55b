/** Starts a page, or says why it cannot run. */

import { type JSX, render } from "preact";
import { useErrorBoundary } from "preact/hooks";
import { dropDoubleTaps } from "./presses";
import { Shell, type ShellProps } from "./Shell";
import { Banner } from "./surfaces";
import { allowTranslators } from "./translator";
import { Reload } from "./waiting";

const FAULT =
  "A fault in Tacit has stopped this page. Nothing that was stored is lost. Reload it; if that does not help, turn off the browser's extensions for this site.";

interface GuardProps {
  page: ShellProps["page"];
  /** What this browser lacks for it, in words. */
  lack: string | undefined;
  children: JSX.Element;
}

function Guard({ page, lack, children }: GuardProps): JSX.Element {
  const [fault] = useErrorBoundary((error) => reportError(error));
  if (!lack && !fault) return children;
  return (
    <Shell page={page} alone>
      <div class="stack" style={{ maxWidth: "36rem", margin: "2rem auto" }}>
        <h1>{lack ? "Tacit cannot run here yet" : "This page has stopped"}</h1>
        <Banner tone="bad" actions={<Reload />}>
          {lack ?? FAULT}
        </Banner>
        <p class="muted small wraps">
          This page's address: <code>{location.href.replace(/#secret=.*/, "")}</code>
        </p>
      </div>
    </Shell>
  );
}

/** Draws a page in place of `unstarted.html`. Returns whether it runs. */
export function mount(page: GuardProps["page"], content: JSX.Element, lack?: string): boolean {
  const root = document.getElementById("app");
  if (!root || root.querySelector("#too-old:not([hidden])")) return false;
  root.replaceChildren();
  render(
    <Guard page={page} lack={lack}>
      {content}
    </Guard>,
    root,
  );
  allowTranslators(root);
  dropDoubleTaps();
  return !lack;
}
