import type { JSX } from "preact";
import { Banner } from "../ui";
import { SimulatorCrash } from "./simulator";

/** Stands in for a view that cannot be shown. */
export function ErrorPage({ cause }: { cause: string | Error }): JSX.Element {
  return (
    <div class="lab-narrow stack">
      <h1>{cause instanceof SimulatorCrash ? "The lab cannot run" : "This link does not work"}</h1>
      <Banner
        tone="bad"
        actions={
          <a class="button small" href="#/">
            Go to the lessons
          </a>
        }
      >
        {typeof cause === "string" ? cause : cause.message}
      </Banner>
    </div>
  );
}
