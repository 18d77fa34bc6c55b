/** What this browser holds: backups of this node, and the nodes of closed tabs. */

import { signal } from "@preact/signals";
import type { JSX } from "preact";
import type { NodeView } from "../generated";
import {
  Banner,
  Button,
  Card,
  CopyButton,
  Dialog,
  download,
  FileButton,
  formatBytes,
  formatNumber,
  isolate,
  NodeName,
  short,
} from "../ui";
import { Problem } from "./parts";
import { client, resumable, switchTo } from "./session";
import { useAction } from "./useAction";

export const backingUp = signal(false);

export function ThisBrowser({ node }: { node: NodeView }): JSX.Element {
  return (
    <Card
      title="In this browser"
      hint={`Your key and ${formatBytes(node.tally.stored_bytes)} of chains are here and nowhere else. Browsers can erase them.`}
    >
      <Restore>
        <Button small icon="download" onClick={() => (backingUp.value = true)}>
          Back up
        </Button>
      </Restore>
      <div class="row">
        <CopyButton kind="quiet" text={node.key} done="Public key copied">
          Copy public key
        </CopyButton>
      </div>
      <ClosedNodes />
      {backingUp.value && <Backup node={node} />}
    </Card>
  );
}

/** The restore button, after any others in its row. A file that is refused changes nothing. */
export function Restore({ children }: { children?: JSX.Element }): JSX.Element {
  const action = useAction();
  const restore = async (file: File): Promise<void> =>
    switchTo((await client.ask({ type: "restore" }, "slot", file)).slot);
  return (
    <>
      <div class="row">
        {children}
        <FileButton name="backup" small onFile={(file) => action.run(() => restore(file))}>
          Restore a backup
        </FileButton>
      </div>
      <Problem of={action} />
    </>
  );
}

function ClosedNodes(): JSX.Element | null {
  if (resumable.value.length === 0) return null;
  return (
    <div>
      <h3 class="eyebrow">Nodes of closed tabs</h3>
      <ul class="plain small rows wraps closed-nodes">
        {resumable.value.map(({ slot, key, name, balance, spent }) => (
          <li key={slot}>
            <NodeName of={key} name={name} />
            <span class="muted number">{spent ? "read-only" : formatNumber(balance)}</span>
            <Button
              kind="quiet"
              small
              aria-label={`Resume ${isolate(name)}`}
              onClick={() => switchTo(slot)}
            >
              Resume
            </Button>
          </li>
        ))}
      </ul>
    </div>
  );
}

async function saveBackup(node: NodeView): Promise<void> {
  const { file } = await client.ask({ type: "backup" }, "done");
  if (file) download(`node-${short(node.key)}.tacit-backup`, file);
}

function Backup({ node }: { node: NodeView }): JSX.Element {
  const action = useAction();
  const close = (): void => {
    backingUp.value = false;
  };
  const save = (): Promise<void> => saveBackup(node).then(close);
  const move = (): Promise<void> => client.command({ type: "retire" }).then(save);
  return (
    <Dialog title="Back up this node" onClose={close}>
      <p>
        A backup holds your secret key: whoever has the file can spend your coins. And a key must
        sign in one place only, or its chain forks and it is blacklisted.
      </p>
      {node.standing === "retired" ? (
        <Banner>This node has moved, so the file is a move. Restore it in one place only.</Banner>
      ) : (
        <p class="small muted">
          <strong>A copy</strong> is for emergencies. It opens read-only, and needs the nodes that
          you deal with later to fill in the rest. <strong>A move</strong> pays at once in the
          browser that restores it, and this one never signs again.
        </p>
      )}
      <div class="row">
        <Button icon="download" onClick={() => action.run(save)}>
          {node.standing === "retired" ? "Save the move" : "Save a copy"}
        </Button>
        {node.standing === "active" && (
          <Button kind="danger" icon="arrow" onClick={() => action.run(move)}>
            Move this node
          </Button>
        )}
      </div>
      <Problem of={action} />
    </Dialog>
  );
}
