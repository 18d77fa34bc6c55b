/** The lab: real nodes on virtual time, with lessons, free runs and exercises over them. */

import { signal } from "@preact/signals";
import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import {
  Banner,
  IS_FRAMED,
  keepNames,
  markNamesEverywhere,
  mount,
  Overdue,
  programLack,
  Reload,
  Shell,
} from "../ui";
import { ErrorPage } from "./ErrorPage";
import { Exercises } from "./Exercises";
import { Home } from "./Home";
import { LessonPage } from "./Lesson";
import { LESSONS } from "./lessons";
import { COMPARE_ALL } from "./lessons/lasting";
import { Playground } from "./Playground";
import { followAddress, type Route } from "./route";
import { loading } from "./simulator";
import { Traces } from "./traces/Traces";
import "../ui/font/inter.css";
import "./lab.css";
import "./lesson.css";
import "./story.css";
import "./exercises.css";

const place = signal({ route: { view: "reading" } as Route, visit: 0 });
followAddress((route) => {
  place.value = { route, visit: place.value.visit + 1 };
  scrollTo(0, 0);
});

const PARTS = [
  { views: ["home", "lessons"], label: "Lessons", href: "#/" },
  { views: ["run"], label: "Free run", href: "#/run" },
  { views: ["compare"], label: "Side by side", href: COMPARE_ALL },
  { views: ["trace"], label: "Real payments", href: "#/trace" },
  { views: ["exercises"], label: "Exercises", href: "#/exercises" },
  { views: ["class"], label: "Your class", href: "#/class" },
];

const STILL_LOADING =
  "The lab's program is still on its way. On a slow Wi-Fi, wait. Otherwise turn off any content blocker for this site, and reload.";

/** A frame forbids these without a word to the page inside it. */
function Framed(): JSX.Element {
  return (
    <p class="muted small">
      The page around the lab may forbid forms, saving and printing. If a button does nothing,{" "}
      <a href={location.href} target="_blank" rel="noopener">
        open the lab in a tab of its own
      </a>
      , or copy that link.
    </p>
  );
}

/** Few visits need the code that reads a saved class, so it is fetched when one does. */
function LazyClass(): JSX.Element {
  const [page, setPage] = useState(
    <div class="stack">
      <p class="muted">Loading…</p>
      <Overdue>{STILL_LOADING}</Overdue>
    </div>,
  );
  useEffect(() => {
    import("../record/YourClass").then(
      ({ YourClass }) => setPage(<YourClass />),
      () =>
        setPage(
          <Banner tone="bad" actions={<Reload />}>
            This part of the lab did not load. Check the Wi-Fi, and reload.
          </Banner>,
        ),
    );
  }, []);
  return page;
}

function View({ route, visit }: { route: Route; visit: number }): JSX.Element {
  switch (route.view) {
    case "home":
      return <Home />;
    case "lessons": {
      const lesson = LESSONS[route.lesson - 1];
      if (!lesson) return <ErrorPage cause={`The lessons are numbered 1 to ${LESSONS.length}.`} />;
      const cause = `This lesson's steps are numbered 1 to ${lesson.steps.length}.`;
      if (!lesson.steps[route.step - 1]) return <ErrorPage cause={cause} />;
      return <LessonPage key={route.lesson} lesson={lesson} place={route} />;
    }
    case "run":
    case "compare":
      return <Playground key={visit} {...route} />;
    case "trace":
      return <Traces key={visit} {...route} />;
    case "exercises":
      return <Exercises name={route.name ?? undefined} />;
    case "class":
      return <LazyClass />;
    case "reading":
      return <p class="muted">Loading…</p>;
    case "lost":
      return <ErrorPage cause={route.cause} />;
  }
}

function Loading(): JSX.Element | null {
  return loading.value.length > 0 ? <Overdue>{STILL_LOADING}</Overdue> : null;
}

function Lab(): JSX.Element {
  const { view } = place.value.route;
  const parts = (
    <nav class="lab-parts spread" aria-label="Lab">
      {PARTS.map(({ views, label, href }) => (
        <a key={href} href={href} aria-current={views.includes(view) ? "page" : undefined}>
          {label}
        </a>
      ))}
    </nav>
  );
  // `tacit export-lab` takes this mark out, as an exported lab has no other pages beside it.
  // And those refuse to stand in a frame.
  const alone = IS_FRAMED || !document.querySelector("meta[name=relay]");
  return (
    <Shell page="lab" wide alone={alone} status={parts}>
      {IS_FRAMED && <Framed />}
      <Loading />
      <View {...place.value} />
    </Shell>
  );
}

markNamesEverywhere();
// The lessons speak of these before any run has named them.
keepNames(["Ann", "Bob", "Cat", "Dan", "Eve"]);
mount("lab", <Lab />, programLack());
