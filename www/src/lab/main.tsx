/** The lab: real nodes on virtual time, with lessons, free runs and exercises over them. */

import { signal } from "@preact/signals";
import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { Banner, mount, Shell } from "../ui";
import { ErrorPage } from "./ErrorPage";
import { Exercises } from "./Exercises";
import { Home } from "./Home";
import { LessonPage } from "./Lesson";
import { LESSONS } from "./lessons";
import { COMPARE_ALL } from "./lessons/lasting";
import { Playground } from "./Playground";
import { followAddress, type Route } from "./route";
import { Traces } from "./traces/Traces";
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

/** Few visits need the code that reads a saved class, so it is fetched when one does. */
function LazyClass(): JSX.Element {
  const [page, setPage] = useState(<p class="muted">Loading…</p>);
  useEffect(() => {
    import("../record/YourClass").then(
      ({ YourClass }) => setPage(<YourClass />),
      () =>
        setPage(<Banner tone="bad">This part of the lab did not load. Reload the page.</Banner>),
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
  const alone = !document.querySelector("meta[name=relay]");
  return (
    <Shell page="lab" wide alone={alone} status={parts}>
      <View {...place.value} />
    </Shell>
  );
}

document.getElementById("app")?.replaceChildren();
mount(<Lab />);
