import type { JSX } from "preact";
import { Icon } from "../ui";
import { LESSONS } from "./lessons";
import { COMPARE_ALL } from "./lessons/lasting";
import { lessonAddress } from "./route";

const TOOLS = [
  {
    href: "#/run",
    title: "Free run",
    idea: "Pay, cheat or pull the plug at any moment. Then rewind and try something else.",
  },
  {
    href: COMPARE_ALL,
    title: "Side by side",
    idea: "The same payments, with three ways of choosing the coins.",
  },
  {
    href: "#/trace",
    title: "Real payments",
    idea: "Open a file of payments, or try our example, and see whether shards form in it.",
  },
  {
    href: "#/exercises",
    title: "Exercises",
    idea: "Be the validator: read the chains, give your verdict, and see which rule decides.",
  },
  {
    href: "#/class",
    title: "Your class",
    idea: "Open a saved class, play it again, and take its payments home.",
  },
];

function link(href: string, about: { title: string; idea: string }, number?: number): JSX.Element {
  return (
    <li key={href}>
      <a class="line" href={href}>
        {number && <span class="lab-number disc">{number}</span>}
        <span>
          <strong>{about.title}</strong>
          <span class="muted small">{about.idea}</span>
        </span>
      </a>
    </li>
  );
}

export function Home(): JSX.Element {
  return (
    <div class="lab-home">
      <div class="stack">
        <h1>A blockchain in which nobody stores everything</h1>
        <p class="lab-lead">
          Everyone keeps their own chain. Nobody votes on payments. Yet no coin can be spent twice.
          Eight short lessons show how.
        </p>
        <p>
          <a class="button primary" href={lessonAddress(1)}>
            Start the first lesson <Icon name="arrow" />
          </a>
        </p>
        <ul class="plain lab-links stack tight">{TOOLS.map((tool) => link(tool.href, tool))}</ul>
      </div>
      <ol class="plain lab-links stack tight lab-lessons" aria-label="Lessons">
        {LESSONS.map((lesson, index) => link(lessonAddress(index + 1), lesson, index + 1))}
      </ol>
      <p class="muted small">
        The lab runs real nodes with real signatures inside this page, and every figure is read from
        them. One thing is simplified: one program, which cannot fail, plays the whole committee. It
        applies the same exclusion rules and signs real certificates. The protocol is that of the
        paper <cite>Implicit Consensus: Blockchain with Unbounded Throughput</cite>.
      </p>
    </div>
  );
}
