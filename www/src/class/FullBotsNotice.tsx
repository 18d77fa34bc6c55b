import type { JSX } from "preact";
import type { FullBots } from "../generated";
import { Banner, count, formatBytes } from "../ui";

/** Why some bots have stopped paying, and what brings them back. */
export function FullBotsNotice({ bots }: { bots: FullBots }): JSX.Element {
  return (
    <Banner tone="wait">
      {count(bots.count, "bot")} stopped paying, because{" "}
      {bots.hosted ? "the relay" : <code>tacit bots</code>} is near its memory ceiling of{" "}
      {formatBytes(bots.ceiling)}: a node never forgets a chain.{" "}
      {bots.hosted ? (
        <>
          To go on, press <strong>Fresh bots</strong>, choose fewer bots, or start a new class.
        </>
      ) : (
        "To go on, start that command again, or start a new class."
      )}{" "}
      <code>--bot-memory</code> raises the ceiling.
    </Banner>
  );
}
