import type { JSX } from "preact";
import type { Pattern, Policy } from "../generated";
import { Button, Dialog, Field, POLICIES } from "../ui";
import { amend } from "./playback";
import { runAddress } from "./route";
import { SIDES } from "./sides";

export const PATTERNS: Record<Pattern, string> = {
  pairs: "one fixed partner",
  groups: "their own group",
  ring: "two neighbours on each side",
  leaky: "their group, and now and then anyone",
  everyone: "anyone",
};

const NUMBERS = [
  { name: "nodes", label: "Nodes", min: 2, max: 128 },
  { name: "group", label: "Group size", min: 2, max: 128 },
  { name: "payments", label: "Payments by each", min: 0, max: 200 },
  { name: "amount", label: "Largest amount", min: 1, max: 1000 },
];

interface SettingsProps {
  link: string;
  sides?: Policy[];
  onClose: () => void;
}

/** Starts another run, by going to its address. */
export function Settings({ link, sides, onClose }: SettingsProps): JSX.Element {
  const given = Object.fromEntries(new URLSearchParams(link));
  const start = (form: HTMLFormElement): void => {
    const settings = Object.fromEntries(new FormData(form)) as Record<string, string>;
    location.hash = runAddress(sides, amend(link, { ...settings, do: null }));
    onClose();
  };
  const choice = (name: string, label: string, options: [string, string][]): JSX.Element => (
    <Field label={label}>
      <select name={name}>
        {options.map(([value, text]) => (
          <option key={value} value={value} selected={value === given[name]}>
            {value}: {text}
          </option>
        ))}
      </select>
    </Field>
  );
  return (
    <Dialog title="Scenario" onClose={onClose}>
      <form
        class="stack"
        onSubmit={(event) => {
          event.preventDefault();
          start(event.currentTarget);
        }}
      >
        {choice("pattern", "Nodes pay", Object.entries(PATTERNS))}
        {!sides &&
          choice(
            "sources",
            "Coins spent first",
            POLICIES.map(([policy]) => [policy, SIDES[policy].coins]),
          )}
        <div class="pair">
          {NUMBERS.map(({ label, ...input }) => (
            <Field key={label} label={label}>
              <input {...input} type="number" required defaultValue={given[input.name]} />
            </Field>
          ))}
        </div>
        <Field label="Seed" hint="The same seed gives everyone the same run.">
          <input
            name="seed"
            inputMode="numeric"
            pattern="\d{1,19}"
            required
            defaultValue={given.seed}
          />
        </Field>
        <Button type="submit" kind="primary">
          Start this run
        </Button>
      </form>
    </Dialog>
  );
}
