import type { JSX } from "preact";
import type { Policy } from "../generated";
import { Select } from "../ui";
import { ALL_SIDES } from "./sides";

const PAIRS = ALL_SIDES.map((out) => ALL_SIDES.filter((policy) => policy !== out)).reverse();

interface SidesChoiceProps {
  sides: Policy[];
  /** Whether one policy may stand alone. */
  alone: boolean;
  onChange: (sides: Policy[]) => void;
}

export function SidesChoice({ sides, alone, onChange }: SidesChoiceProps): JSX.Element {
  const options: [string, string][] = [[ALL_SIDES.join(), "All three"]];
  for (const pair of PAIRS) options.push([pair.join(), pair.join(" and ")]);
  if (alone) for (const policy of ALL_SIDES) options.push([policy, `Only ${policy}`]);
  return (
    <div class="sides-choice line small">
      <label for="sides">Policies</label>
      <Select
        id="sides"
        options={options}
        value={ALL_SIDES.filter((policy) => sides.includes(policy)).join()}
        onChange={(value) => onChange(value.split(",") as Policy[])}
      />
    </div>
  );
}
