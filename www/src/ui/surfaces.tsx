/** What content sits on, and the small marks that give it a state. */

import type { ComponentChildren, JSX } from "preact";
import { useId, useLayoutEffect, useRef } from "preact/hooks";
import type { Outcome } from "../generated";
import { Button } from "./controls";
import { classes } from "./format";
import { Icon, type IconName } from "./Icon";

export type Tone = "neutral" | "accent" | "good" | "wait" | "bad";

interface CardProps {
  title: string;
  hint?: ComponentChildren;
  actions?: ComponentChildren;
  class?: string;
  children?: ComponentChildren;
}

/** A region of the page, named by its title. */
export function Card({ title, hint, actions, children, ...rest }: CardProps): JSX.Element {
  const id = useId();
  return (
    <section class={classes("card", rest.class)} aria-labelledby={id}>
      <header class="line spread">
        <div>
          <h2 id={id}>{title}</h2>
          {hint && <p class="muted small">{hint}</p>}
        </div>
        {actions}
      </header>
      {children}
    </section>
  );
}

interface DialogProps {
  title: string;
  wide?: boolean;
  onClose: () => void;
  children: ComponentChildren;
}

/** A modal dialog, open for as long as it is rendered. */
export function Dialog({ title, wide, onClose, children }: DialogProps): JSX.Element {
  const id = useId();
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => dialog.current?.showModal(), []);
  return (
    <dialog
      ref={dialog}
      class={classes("dialog panel", wide && "wide")}
      aria-labelledby={id}
      onClose={onClose}
    >
      <div class="stack">
        <header class="line spread wraps">
          <h2 id={id}>{title}</h2>
          <Button
            kind="quiet"
            small
            icon="cross"
            aria-label="Close"
            onClick={() => dialog.current?.close()}
          />
        </header>
        {children}
      </div>
    </dialog>
  );
}

interface BadgeProps {
  tone?: Tone;
  icon?: IconName;
  children: ComponentChildren;
}

export function Badge({ tone = "neutral", icon, children }: BadgeProps): JSX.Element {
  return (
    <span class={`badge tiny tone-${tone}`}>
      {icon && <Icon name={icon} />}
      {children}
    </span>
  );
}

/** How each verdict looks, wherever it is shown. */
export const VERDICTS: Record<Outcome, { label: string; tone: Tone; icon: IconName }> = {
  validated: { label: "Validated", tone: "good", icon: "check" },
  undecided: { label: "Undecided", tone: "wait", icon: "clock" },
  falsified: { label: "Falsified", tone: "bad", icon: "cross" },
};

/** The receiver's word. It is no verdict, so it is not green, and nothing is awaited, so not amber. */
export const DELIVERED = { label: "Delivered", tone: "accent", icon: "arrow" } as const;

export function VerdictBadge(props: { verdict: Outcome; delivered?: boolean }): JSX.Element {
  const { label, ...look } = props.delivered ? DELIVERED : VERDICTS[props.verdict];
  return <Badge {...look}>{label}</Badge>;
}

interface BannerProps {
  tone?: Tone;
  title?: string;
  actions?: ComponentChildren;
  children?: ComponentChildren;
}

/** Says what is going on, and offers what can be done about it. */
export function Banner({ tone = "accent", title, actions, children }: BannerProps): JSX.Element {
  const icon = tone === "bad" || tone === "wait" ? "warning" : tone === "good" ? "check" : "info";
  return (
    <div class={`banner small wraps tone-${tone}`} role={tone === "bad" ? "alert" : "status"}>
      <Icon name={icon} />
      <div class="stack">
        {title && <strong>{title}</strong>}
        {children && <div>{children}</div>}
        {actions && <div class="row">{actions}</div>}
      </div>
    </div>
  );
}

/** Stands in for a list or picture with nothing in it, and says how to fill it. */
export function Empty({ children }: { children: ComponentChildren }): JSX.Element {
  return <div class="empty centred muted small">{children}</div>;
}

interface StatProps {
  label: string;
  children: ComponentChildren;
}

/** One figure with its label. */
export function Stat({ label, children }: StatProps): JSX.Element {
  return (
    <div class="stat">
      <span class="eyebrow">{label}</span>
      <strong class="number">{children}</strong>
    </div>
  );
}
