import { useSignal } from "@preact/signals";
import type { JSX } from "preact";
import { Button, Card, Field, FileButton, TextInput } from "../ui";
import { opened } from "./Payments";
import { Problem } from "./parts";
import { client } from "./session";
import { useAction } from "./useAction";

export function Audit(): JSX.Element {
  const id = useSignal("");
  const action = useAction();
  const audit = async (): Promise<void> => {
    await client.command({ type: "audit", id: id.value });
    opened.value = id.value.trim().toLowerCase();
    id.value = "";
  };
  const load = async (file: File): Promise<void> => {
    opened.value = (await client.ask({ type: "import_proof" }, "imported", file)).id;
  };
  return (
    <Card title="Audit" hint="Check anyone's payment yourself, even after both parties have left.">
      <form class="stack tight" {...action.form(audit)}>
        <Field label="Payment id" error={action.error("id")}>
          <TextInput
            autocapitalize="off"
            spellcheck={false}
            value={id.value}
            onText={(text) => (id.value = text)}
          />
        </Field>
        <div class="row">
          <Button type="submit" small>
            Audit
          </Button>
          <FileButton name="proof" small onFile={(file) => action.run(() => load(file))}>
            Import a proof
          </FileButton>
        </div>
      </form>
      <Problem of={action} />
    </Card>
  );
}
