/** How a file was understood, or why it was not. */

import type { JSX, RenderableProps } from "preact";
import type { Reading } from "../../generated";
import { Banner, Button, Card, count, formatNumber, Stat } from "../../ui";
import { type Options, spelled } from "./useReading";

interface ReportProps {
  reading: Reading | null;
  onRemedy: (options: Options) => void;
}

export function Report({ reading, onRemedy, children }: RenderableProps<ReportProps>): JSX.Element {
  const remedy = (options: [string, string][]): JSX.Element => {
    const typed = spelled(options);
    return (
      <Button key={typed} small onClick={() => onRemedy(Object.fromEntries(options))}>
        Use {typed}
      </Button>
    );
  };
  return (
    <Card title="How the file was read" class="trace-report wraps">
      <div role="status" class="announced">
        {!reading && <p class="muted">Reading…</p>}
        {reading?.type === "accepted" && <Accepted {...reading} />}
      </div>
      {reading?.type === "refused" && (
        <Banner
          tone="bad"
          title="This file cannot be replayed as it is"
          actions={reading.remedies.length > 0 && reading.remedies.map(remedy)}
        >
          {reading.message
            .split(/(--[a-z]+)/)
            .map((text, place) => (place % 2 ? <code key={place}>{text}</code> : text))}
        </Banner>
      )}
      {children}
    </Card>
  );
}

function Accepted(reading: Extract<Reading, { type: "accepted" }>): JSX.Element {
  const { schedule, rows_used, rows_skipped, unit, rounded, notes, renamed } = reading;
  const figures = {
    "Rows used": formatNumber(rows_used),
    "Rows skipped": formatNumber(rows_skipped.reduce((sum, [, rows]) => sum + rows, 0)),
    Parties: schedule.parties.length,
    "One unit is": unit,
  };
  return (
    <div class="trace-account">
      <div class="sharding-stats row spread">
        {Object.entries(figures).map(([label, figure]) => (
          <Stat key={label} label={label}>
            {figure}
          </Stat>
        ))}
      </div>
      <ul class="small">
        {notes.map((note) => (
          <li key={note}>{note}</li>
        ))}
        {rows_skipped.map(([words, rows, line]) => (
          <li key={words}>
            Skipped {count(rows, "row")}: {words} (first on line {line}).
          </li>
        ))}
        {rounded > 0 && <li>Rounded {count(rounded, "amount")} to whole units.</li>}
        <li>Each party opens with the least balance that keeps it from going below zero.</li>
      </ul>
      {renamed.length > 0 && (
        <details class="small">
          <summary>{count(renamed.length, "name")} shortened or told apart</summary>
          <ul>
            {renamed.map(([shown, given]) => (
              <li key={shown}>
                <bdi>{shown}</bdi> is <bdi>{given}</bdi>
              </li>
            ))}
          </ul>
        </details>
      )}
    </div>
  );
}
