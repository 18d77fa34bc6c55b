/** Buttons and form fields. Each is the browser's own control, so keyboards and readers know it. */

import { type ComponentChildren, type ComponentProps, cloneElement, type JSX } from "preact";
import { useId, useRef } from "preact/hooks";
import { classes } from "./format";
import { Icon, type IconName } from "./Icon";
import { useChosen } from "./useChosen";

type ButtonProps = Omit<ComponentProps<"button">, "class"> & {
  kind?: "primary" | "quiet" | "danger";
  small?: boolean;
  icon?: IconName;
  class?: string;
};

export function Button({ kind, small, icon, children, ...rest }: ButtonProps): JSX.Element {
  return (
    <button type="button" {...rest} class={classes("button", kind, small && "small", rest.class)}>
      {icon && <Icon name={icon} />}
      {children}
    </button>
  );
}

interface PressableProps {
  class?: string;
  style?: Record<string, string>;
  onPress?: () => void;
  children: ComponentChildren;
}

/** A bare button where there is something to do, and otherwise only its contents. */
export function Pressable({ onPress, ...rest }: PressableProps): JSX.Element {
  return onPress ? <button type="button" {...rest} onClick={onPress} /> : <div {...rest} />;
}

type FileButtonProps = Omit<ButtonProps, "onClick"> & {
  /** Names the hidden file input, for tests. */
  name: string;
  onFile: (file: File) => void;
};

/** A button that asks for one file. The same file can be chosen twice in a row. */
export function FileButton({ name, onFile, ...rest }: FileButtonProps): JSX.Element {
  const input = useRef<HTMLInputElement>(null);
  const take = (chooser: HTMLInputElement): void => {
    const file = chooser.files?.[0];
    if (file) onFile(file);
    chooser.value = "";
  };
  return (
    <>
      <Button icon="upload" {...rest} onClick={() => input.current?.click()} />
      <input
        ref={input}
        type="file"
        hidden
        name={name}
        onChange={(event) => take(event.currentTarget)}
      />
    </>
  );
}

interface FieldProps {
  label: string;
  hint?: ComponentChildren;
  error?: string | null;
  children: JSX.Element;
}

/** A label, any control, and beneath it an error or else a hint. */
export function Field({ label, hint, error, children }: FieldProps): JSX.Element {
  const id = useId();
  const note = error || hint ? `${id}-note` : undefined;
  const ties = { id, "aria-invalid": Boolean(error), "aria-describedby": note };
  return (
    <div class="field stack">
      <label for={id}>{label}</label>
      {cloneElement(children, { ...ties, ...children.props })}
      {error && (
        <p id={note} class="field-error small wraps" role="alert">
          {error}
        </p>
      )}
      {hint && !error && (
        <p id={note} class="muted small">
          {hint}
        </p>
      )}
    </div>
  );
}

type TextInputProps = ComponentProps<"input"> & { onText: (text: string) => void };

/** For what is typed afresh each time, so the browser suggests nothing. */
export function TextInput({ onText, ...rest }: TextInputProps): JSX.Element {
  return <input autocomplete="off" {...rest} onInput={(it) => onText(it.currentTarget.value)} />;
}

export type SelectProps<T> = Omit<ComponentProps<"select">, "value" | "onChange"> & {
  /** Each value with its label. */
  options: [T, string][];
  value: T;
  onChange: (value: T) => void;
};

export function Select<T extends string | number>(props: SelectProps<T>): JSX.Element {
  const { options, onChange, ...rest } = props;
  const choose = ({ currentTarget }: { currentTarget: HTMLSelectElement }): void => {
    const chosen = options[currentTarget.selectedIndex];
    if (chosen) onChange(chosen[0]);
  };
  return (
    <select {...(rest as ComponentProps<"select">)} onChange={choose}>
      {options.map(([value, label]) => (
        <option key={value} value={value}>
          {label}
        </option>
      ))}
    </select>
  );
}

interface SwitchProps {
  checked: boolean;
  onChange: (checked: boolean) => void;
  children: ComponentChildren;
}

export function Switch({ checked: confirmed, onChange, children }: SwitchProps): JSX.Element {
  const [checked, choose] = useChosen(confirmed, onChange);
  return (
    <label class="switch line spread">
      <span>{children}</span>
      <input
        type="checkbox"
        role="switch"
        checked={checked}
        aria-checked={checked}
        onChange={(event) => choose(event.currentTarget.checked)}
      />
    </label>
  );
}

type SegmentedProps<T> = Pick<SelectProps<T>, "options" | "value" | "onChange"> & { label: string };

/** A choice among a few, all in view. */
export function Segmented<T extends string | number>(props: SegmentedProps<T>): JSX.Element {
  const name = useId();
  const [chosen, choose] = useChosen(props.value, props.onChange);
  return (
    <fieldset class="segmented">
      <legend>{props.label}</legend>
      <div class="row well">
        {props.options.map(([value, label]) => (
          <label key={value} class={classes("small centred", value === chosen && "chosen")}>
            <input
              type="radio"
              name={name}
              checked={value === chosen}
              onChange={() => choose(value)}
            />
            {label}
          </label>
        ))}
      </div>
    </fieldset>
  );
}
