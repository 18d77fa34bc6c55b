import type { JSX } from "preact";
import { Screen } from "../class/Screen";
import type { Frame } from "./frame";

/** What the projector showed at one moment. It asks nothing of any server. */
export function Moment({ view, stage }: Frame): JSX.Element {
  return <Screen view={view} stage={stage} invitation={null} presenter={null} />;
}
