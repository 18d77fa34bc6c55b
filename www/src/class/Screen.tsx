/** What the projector shows of one moment: a step of the lesson, or else the whole room. */

import type { JSX } from "preact";
import type { Poll, Slide, Stage } from "../generated";
import { classes, count, Icon, keepNames } from "../ui";
import { Options } from "../ui/Options";
import { CheatFlash, CheatScenes } from "./CheatScene";
import { Join } from "./Join";
import { Room, type RoomProps } from "./Room";
import "./screen.css";

export function Screen({ stage, ...room }: RoomProps & { stage: Stage | null }): JSX.Element {
  const { view, invitation, presenter } = room;
  keepNames(view.nodes.map(({ name }) => name));
  const slide = stage?.slide;
  const flash = stage && <CheatFlash key={view.network} scenes={stage.scenes} />;
  if (!stage || !slide) return <Room key={view.network} {...room} flash={flash} />;
  const { picture, poll } = slide;
  // While a question is open, the last cheat would pass for its answer.
  const isAhead = poll && (poll.phase === "open" || poll.phase === "closed");
  return (
    <div class="slide" data-testid="slide" data-step={slide.step} data-phase={poll?.phase}>
      <div class={classes("slide-words", poll && "asking")}>
        <Words slide={slide} stage={stage} />
        {picture !== "join" && (
          <Join invitation={invitation} compact canEnlarge={presenter !== null} />
        )}
      </div>
      <div class="slide-picture">
        {picture === "join" && room.live ? (
          <Join invitation={invitation} canEnlarge={presenter !== null} />
        ) : picture === "cheats" && !isAhead ? (
          <CheatScenes scenes={poll ? stage.scenes.slice(0, 1) : stage.scenes} />
        ) : picture === "results" ? (
          <Results polls={stage.results} />
        ) : (
          <Room
            key={view.network}
            {...room}
            only={picture === "cheats" || picture === "join" ? "map" : picture}
            flash={!poll && flash}
          />
        )}
      </div>
      {picture === "join" && <Arrivals {...room} />}
    </div>
  );
}

function Words({ slide, stage }: { slide: Slide; stage: Stage }): JSX.Element {
  const { title, say, instruction, poll } = slide;
  return (
    <div class="stack" aria-live="polite">
      <h2>{title}</h2>
      <p class="slide-say">{say}</p>
      {poll && (
        <>
          <h3>{poll.question}</h3>
          <Options poll={poll} />
        </>
      )}
      {poll && poll.phase !== "decided" ? (
        <p class="slide-status number" data-testid="answered" aria-live="off">
          {poll.phase === "trying"
            ? (poll.finding ?? "Our network is trying it…")
            : `${stage.answered} of ${stage.phones} have answered.`}
        </p>
      ) : poll ? (
        <p class="slide-status" data-testid="finding">
          {poll.finding}
        </p>
      ) : (
        <p class="slide-task">
          <span class="eyebrow">On your phone</span> {instruction}
        </p>
      )}
    </div>
  );
}

/** Students like to see their own name come up. */
function Arrivals({ view }: RoomProps): JSX.Element {
  const people = view.nodes.filter(({ bot, online }) => online && !bot);
  return (
    <div class="slide-arrivals">
      <strong data-testid="arrivals">{count(people.length, "person", "people")} here</strong>
      <ul class="plain row">
        {people.reverse().map(({ key, name }) => (
          <li key={key} class="well clipped">
            <bdi>{name}</bdi>
          </li>
        ))}
      </ul>
    </div>
  );
}

function Results({ polls }: { polls: Poll[] }): JSX.Element {
  return (
    <section
      class={classes("card results", polls.length > 4 && "many")}
      aria-label="Results"
      // biome-ignore lint/a11y/noNoninteractiveTabindex: a keyboard must be able to scroll it
      tabIndex={0}
    >
      {polls.length === 0 && <p class="muted">No question was put to the network.</p>}
      {polls.map(({ id, question, options, tally, right }) => (
        <div key={id} data-testid="result">
          <p class="muted">{question}</p>
          <p class="row spread">
            <strong>
              <Icon name="check" /> {options[right ?? -1]}
            </strong>
            <span class="number">
              {tally?.[right ?? -1] ?? 0} of {tally?.reduce((sum, votes) => sum + votes, 0)} said so
            </span>
          </p>
        </div>
      ))}
    </section>
  );
}
