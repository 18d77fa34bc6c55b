import type { ComponentChildren, JSX } from "preact";
import { classes } from "./format";

/** `?me` returns to the node that this person already has. */
const PAGES = [
  { page: "node", label: "Node", href: "./?me" },
  { page: "class", label: "Class", href: "./class" },
  { page: "lab", label: "Lab", href: "./lab" },
] as const;

export interface ShellProps {
  page: (typeof PAGES)[number]["page"];
  /** Fills the window's width, as on a projector. */
  wide?: boolean;
  /** Leaves out the links to the other pages, where no relay serves them. */
  alone?: boolean;
  /** Shown at the end of the header. */
  status?: ComponentChildren;
  children: ComponentChildren;
}

/** The header and main area of every page. */
export function Shell({ page, wide, alone, status, children }: ShellProps): JSX.Element {
  return (
    <div class={classes("shell", `page-${page}`, wide && "wide")}>
      <header class="shell-header row">
        <span class="brand line" translate={false}>
          <svg viewBox="0 0 30 12" aria-hidden="true">
            <path d="M0 .5h11v11H0zM11 5h8v2h-8z" fill="currentColor" />
            <circle cx="24" cy="6" r="6" fill="var(--accent)" />
          </svg>
          tacit
        </span>
        {!alone && (
          <nav aria-label="Pages">
            {PAGES.map((link) => (
              <a
                key={link.page}
                href={link.href}
                aria-current={link.page === page ? "page" : undefined}
                // Leaving the node page would take its node offline.
                target={page === "node" && link.page !== page ? "_blank" : undefined}
              >
                {link.label}
              </a>
            ))}
          </nav>
        )}
        <div class="shell-status end row">{status}</div>
      </header>
      <main class="shell-main">{children}</main>
    </div>
  );
}
