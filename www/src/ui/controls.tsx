/** Buttons and form fields. Each is the browser's own control, so keyboards and readers know it. */

import type { ComponentChildren, ComponentProps, JSX } from "preact";
import { useId, useRef } from "preact/hooks";
import { classes } from "./format";
import { Icon, type IconName } from "./Icon";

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

/** What ties a control to its label, hint and error. */
export interface FieldControl {
  id: string;
  "aria-invalid": boolean;
  "aria-describedby": string | undefined;
}

interface FieldProps {
  label: string;
  hint?: ComponentChildren;
  error?: string | null;
  children: (control: FieldControl) => ComponentChildren;
}

/** A label, any control, and beneath it an error or else a hint. */
export function Field({ label, hint, error, children }: FieldProps): JSX.Element {
  const id = useId();
  const note = error || hint ? `${id}-note` : undefined;
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {children({ id, "aria-invalid": Boolean(error), "aria-describedby": note })}
      {error && (
        <p id={note} class="field-error" role="alert">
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

interface SwitchProps {
  checked: boolean;
  onChange: (checked: boolean) => void;
  children: ComponentChildren;
}

export function Switch({ checked, onChange, children }: SwitchProps): JSX.Element {
  return (
    <label class="switch">
      <span>{children}</span>
      <input
        type="checkbox"
        role="switch"
        checked={checked}
        aria-checked={checked}
        onChange={(event) => onChange(event.currentTarget.checked)}
      />
    </label>
  );
}

interface SegmentedProps<T> {
  label: string;
  options: readonly { value: T; label: string }[];
  value: T;
  onChange: (value: T) => void;
}

/** A choice among a few, all in view. */
export function Segmented<T extends string | number>(props: SegmentedProps<T>): JSX.Element {
  const name = useId();
  return (
    <fieldset class="segmented">
      <legend>{props.label}</legend>
      <div>
        {props.options.map(({ value, label }) => (
          <label key={value} class={classes(value === props.value && "chosen")}>
            <input
              type="radio"
              name={name}
              checked={value === props.value}
              onChange={() => props.onChange(value)}
            />
            {label}
          </label>
        ))}
      </div>
    </fieldset>
  );
}
