import type { JSX } from "preact";
import type { Poll } from "../generated";
import { Pressable } from "./controls";
import { classes } from "./format";
import { Icon } from "./Icon";
import "./options.css";

interface OptionsProps {
  poll: Poll;
  chosen?: number | null;
  /** Makes them buttons. */
  onChoose?: (option: number) => void;
}

/** A question's options, alike on the projector and on a phone, with as much as has been shown. */
export function Options({ poll, chosen, onChoose }: OptionsProps): JSX.Element {
  const { options, tally, right } = poll;
  const votes = Math.max(1, tally?.reduce((sum, count) => sum + count, 0) ?? 0);
  return (
    <ol class="poll plain stack">
      {options.map((option, place) => (
        <li key={option} data-testid="option" data-right={place === right || undefined}>
          <Pressable
            class={classes("poll-option line", place === chosen && "chosen")}
            style={{ "--share": `${(100 * (tally?.[place] ?? 0)) / votes}%` }}
            aria-pressed={onChoose && place === chosen}
            onPress={onChoose && (() => onChoose(place))}
          >
            <span class="poll-letter disc" translate={false}>
              {place === right ? <Icon name="check" /> : "ABCDEF"[place]}
            </span>
            <span class="poll-text">
              {option}
              {place === right && <span class="visually-hidden">, the right answer</span>}
            </span>
            {tally && (
              <strong class="number" data-testid="votes">
                {tally[place]}
                <span class="visually-hidden"> chose this</span>
              </strong>
            )}
          </Pressable>
        </li>
      ))}
    </ol>
  );
}
