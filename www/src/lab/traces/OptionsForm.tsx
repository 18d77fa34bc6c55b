import type { JSX } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import { Button, Field, Select, TextInput } from "../../ui";
import { type Options, spelled } from "./useReading";

/** Named as on the command line, since the reader's messages name them so. */
const FIELDS: { name: string; hint: string; choices?: string[] }[] = [
  { name: "columns", hint: "Such as time,amount,from,to or from=buyer,to=seller" },
  { name: "amounts", hint: "Keep only these, such as 0.01..100000" },
  { name: "parties", hint: "Keep the N busiest" },
  { name: "rows", hint: "Keep the first N" },
  { name: "decimal", hint: "The decimal mark", choices: ["point", "comma"] },
  { name: "dates", hint: "Day, month or year first", choices: ["dmy", "mdy", "ymd"] },
];

interface OptionsFormProps {
  options: Options;
  /** The option that would settle a refusal. */
  wanted: string | null;
  /** Whether there is no other way on than to fill something in. */
  needed: boolean;
  onChange: (options: Options) => void;
}

export function OptionsForm({ options, wanted, needed, onChange }: OptionsFormProps): JSX.Element {
  const [typed, setTyped] = useState(options);
  const [open, setOpen] = useState(false);
  useLayoutEffect(() => setTyped(options), [options]);
  useLayoutEffect(() => setOpen((open) => open || needed), [needed]);
  const field = ({ name, hint, choices }: (typeof FIELDS)[number]): JSX.Element => {
    const set = (text: string): void => setTyped({ ...typed, [name]: text });
    const shared = { value: typed[name] ?? "", "aria-invalid": name === wanted };
    const choice = (value: string): [string, string] => [value, value || "Automatic"];
    return (
      <Field key={name} label={`--${name}`} hint={hint}>
        {choices ? (
          <Select {...shared} options={["", ...choices].map(choice)} onChange={set} />
        ) : (
          <TextInput {...shared} onText={set} />
        )}
      </Field>
    );
  };
  return (
    <details open={open} onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary class="small">
        Options <code>{spelled(Object.entries(options))}</code>
      </summary>
      <form
        class="trace-options"
        onSubmit={(event) => {
          event.preventDefault();
          onChange(Object.fromEntries(Object.entries(typed).filter(([, text]) => text.trim())));
        }}
      >
        {FIELDS.map(field)}
        <Button small type="submit">
          Read again
        </Button>
      </form>
    </details>
  );
}
