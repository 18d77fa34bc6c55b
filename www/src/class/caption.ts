import type { ClassView, Pattern } from "../generated";
import { isolate } from "../ui";

const SHARDS = "Each coloured square is a shard, though no node is told what to store.";

/** What to look for under each pattern. */
const PATTERNS: Record<Pattern, string> = {
  pairs: `Autopilots pay one partner. ${SHARDS}`,
  groups: `Autopilots pay within their group. ${SHARDS}`,
  ring: "Autopilots pay their neighbours in a ring. The width of the band is how far proofs reach.",
  leaky: "Autopilots pay their group, and anyone once in fifty. Each leak carries chains along.",
  everyone: "Autopilots pay anyone. This is the worst case: in time every node holds every chain.",
};

/** What stands under the matrix while no cell is chosen. */
export function caption(view: ClassView, canClick: boolean): string {
  const { nodes, crossing, totals, settings } = view;
  const [from, to] = [nodes[crossing?.from ?? -1], nodes[crossing?.to ?? -1]];
  if (from && to) {
    return `${isolate(from.name)} pays ${isolate(to.name)}, across groups. The marked row gains only the chains that this payment's proof needs.`;
  }
  const stopped = view.full_bots.reduce((sum, bots) => sum + bots.count, 0);
  if (totals.playing - stopped < 2) {
    return "Pay someone, or switch on your autopilot. A node fetches another's chain only when a proof needs it.";
  }
  const what = settings.rate === 0 ? "Autopilots are paused." : PATTERNS[settings.pattern];
  return canClick ? `${what} Click a cell to see why it is filled.` : what;
}
