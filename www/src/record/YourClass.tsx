/** The lab's page for a saved class. */

import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import { useDrop } from "../lab/useDrop";
import { Banner, classes, FileButton, isolate, messageOf } from "../ui";
import { readClassFile } from "./file";
import { Replay } from "./Replay";
import type { ClassRecord } from "./record";

export function YourClass(): JSX.Element {
  const [opened, setOpened] = useState<{ record: ClassRecord; turn: number } | null>(null);
  const [refused, setRefused] = useState<{ name: string; cause: string } | null>(null);
  const turns = useRef(0);
  const open = async (file: File): Promise<void> => {
    const turn = ++turns.current;
    try {
      const record = await readClassFile(file);
      if (turn !== turns.current) return;
      setOpened({ record, turn });
      setRefused(null);
    } catch (error) {
      if (turn === turns.current) setRefused({ name: file.name, cause: messageOf(error) });
    }
  };
  const dragging = useDrop(open);
  return (
    <div class={classes("your-class", !opened && "unopened panel", dragging && "dragging")}>
      {refused && (
        <Banner tone="bad" title={`${isolate(refused.name)} was not opened`}>
          {refused.cause}
        </Banner>
      )}
      {opened ? (
        <Replay key={opened.turn} record={opened.record}>
          <FileButton small name="class" onFile={open}>
            Open another
          </FileButton>
        </Replay>
      ) : (
        <>
          <h1>Play your class again</h1>
          <p class="lab-lead">
            Drop a saved class here, to see what the projector showed at any moment. Its name ends
            in <code>.tacit-class</code>.
          </p>
          <p class="muted">
            You can then save its payments as a trace, and try them under <em>Real payments</em>:
            what if you had chosen your coins differently? The file never leaves this browser.
          </p>
          <div class="row">
            <FileButton kind="primary" name="class" onFile={open}>
              Open a saved class
            </FileButton>
          </div>
        </>
      )}
    </div>
  );
}
