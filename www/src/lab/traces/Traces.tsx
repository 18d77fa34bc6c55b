/** A file of real payments, read inside this page and replayed under each policy. */

import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { Policy } from "../../generated";
import { Button, classes, count, download, FileButton } from "../../ui";
import { Playground, type Replay } from "../Playground";
import { EXAMPLE_TRACE, traceAddress } from "../route";
import { SIMULATOR } from "../simulator";
import { useDrop } from "../useDrop";
import { OptionsForm } from "./OptionsForm";
import { Report } from "./Report";
import { type Options, useReading } from "./useReading";
import "./traces.css";

interface Opening {
  options: Options;
  sides: Policy[];
  at: number | null;
}

export function Traces({ example, ...linked }: Opening & { example: boolean }): JSX.Element {
  const [own, setOwn] = useState<{ file: File; number: number } | null>(null);
  const open = (file: File): void => {
    // No address leads back to a file, so it must not go on naming the example.
    history.replaceState(null, "", "#/trace");
    setOwn((last) => ({ file, number: (last?.number ?? 0) + 1 }));
  };
  const dragging = useDrop(open);
  const opened = own !== null || example;
  const saveExample = async (): Promise<void> =>
    download(`${EXAMPLE_TRACE}.csv`, await SIMULATOR.call("exampleTrace"), "text/csv");

  return (
    <div class={classes("traces stack", !opened && "unopened panel", dragging && "dragging")}>
      <header class={opened ? "row spread" : "stack"}>
        <h1 class="wraps">
          {own ? <bdi>{own.file.name}</bdi> : example ? "A made-up market" : "Replay real payments"}
        </h1>
        {!opened && (
          <>
            <p class="lab-lead">
              Do shards form in your data? Drop a <em>trace</em> here: a table with a row for each
              payment, and columns for the sender, the receiver, the amount and perhaps the time.
            </p>
            <p class="muted">
              CSV or other columns of text, gzipped or not. The lab replays up to 2,000 payments
              among 128 parties, and offers to choose them from a larger file. The file never leaves
              this browser.
            </p>
          </>
        )}
        <div class="row">
          <FileButton
            small={opened}
            kind={opened ? undefined : "primary"}
            name="trace"
            onFile={open}
          >
            Open a trace file
          </FileButton>
          {example && !own ? (
            <Button small icon="download" onClick={saveExample}>
              Save this one
            </Button>
          ) : (
            <a class={classes("button", opened && "small")} href={`#/trace/${EXAMPLE_TRACE}`}>
              Try the example
            </a>
          )}
        </div>
      </header>
      {own && (
        <Trace key={own.number} file={own.file} options={{}} sides={linked.sides} at={null} />
      )}
      {!own && example && <Trace file="example" {...linked} />}
    </div>
  );
}

function Trace({ file, at, ...first }: Opening & { file: File | "example" }): JSX.Element {
  const [options, setOptions] = useState(first.options);
  const [sides, setSides] = useState(first.sides);
  const reading = useReading(file, options);
  const refusal = reading?.type === "refused" ? reading : undefined;
  const replay = useMemo((): Replay | null => {
    if (reading?.type !== "accepted") return null;
    const { schedule, rows_used } = reading;
    return {
      schedule: JSON.stringify(schedule),
      rows: rows_used,
      title: `${schedule.parties.length} parties make ${count(rows_used, "payment")}.`,
      address: (sides, at) => (file === "example" ? traceAddress(options, sides, at) : undefined),
      onSides: setSides,
    };
  }, [reading]);
  return (
    <>
      <Report reading={reading} onRemedy={(remedy) => setOptions({ ...options, ...remedy })}>
        <OptionsForm
          options={options}
          wanted={refusal?.option ?? null}
          needed={Boolean(refusal?.option) && refusal?.remedies.length === 0}
          onChange={setOptions}
        />
      </Report>
      {replay && (
        <Playground
          link=""
          replay={replay}
          sides={sides}
          at={options === first.options ? at : null}
        />
      )}
    </>
  );
}
