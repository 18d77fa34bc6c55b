import type { JSX } from "preact";
import { Matrix, NetworkMap, StorageChart } from "../pictures";
import { Card } from "../ui";
import type { Frame } from "./frame";

/** What the projector showed at one moment. It asks nothing of any server. */
export function Moment({ view, stage }: Frame): JSX.Element {
  return (
    <div class="moment" key={view.network}>
      {stage.slide && <h2 class="centred wraps">{stage.slide.title}</h2>}
      <div class="moment-pictures">
        <Card title="Map">
          <NetworkMap view={view} />
        </Card>
        <Card title="Who holds what">
          <Matrix view={view} />
        </Card>
        <Card title="Storage">
          <StorageChart view={view} />
        </Card>
      </div>
    </div>
  );
}
