/** Whatever keeps this node from working as usual, each with what can be done about it. */

import { useSignal } from "@preact/signals";
import type { JSX } from "preact";
import type { NodeView, NoticeKind, PlayerView, RefusalView } from "../generated";
import {
  Badge,
  Banner,
  Button,
  Field,
  formatBytes,
  formatNumber,
  isolate,
  Named,
  NoConnection,
  Overdue,
  Reload,
  TextInput,
  type Tone,
  withWayOut,
} from "../ui";
import { linkSetting } from "../ui/link";
import { Caught, StillCheating } from "./Caught";
import { handout, leave } from "./classroom";
import { Meter, Problem } from "./parts";
import { client, freshStart, isChosen, memory, resumable, switchTo, wasActive } from "./session";
import { isReturning } from "./student";
import { backingUp } from "./ThisBrowser";
import { useAction } from "./useAction";

export function NewNode(): JSX.Element {
  return (
    <Button small onClick={() => switchTo(undefined)}>
      Start a new node
    </Button>
  );
}

function Dismiss({ onClick }: { onClick: () => void }): JSX.Element {
  return (
    <Button small onClick={onClick}>
      Dismiss
    </Button>
  );
}

function connection(node: NodeView | undefined): [Tone, string] {
  if (node?.online)
    return node.standing === "recovering" ? ["wait", "Recovering"] : ["good", "Online"];
  if (node && ["retired", "copy", "stale"].includes(node.standing)) return ["neutral", "Read-only"];
  return node?.standing === "halted" || node?.refusal ? ["bad", "Offline"] : ["wait", "Connecting"];
}

/** The header's word on the connection. */
export function Status({ node }: { node: NodeView | undefined }): JSX.Element {
  const [tone, word] = connection(node);
  return (
    <span role="status" data-testid="status">
      <Badge tone={tone}>{word}</Badge>
    </span>
  );
}

export function Alerts({ player }: { player: PlayerView }): JSX.Element {
  const { node, full } = player;
  const paidAcross = handout.value?.place?.paid_across;
  const { committee, refusal } = node;
  return (
    <div class="alerts stack tight">
      {connection(node)[1] === "Connecting" && <NoConnection />}
      <Unanswered />
      <FreshStart />
      <Standing node={node} />
      <Caught player={player} />
      <StillCheating player={player} />
      {paidAcross && (
        <Banner title="The presenter had your autopilot pay across groups">
          It paid {isolate(paidAcross)} three quarters of your balance, because no bot could.
        </Banner>
      )}
      {full && <Full />}
      {refusal && <Refusal refusal={refusal} />}
      {node.online && committee && committee.working < committee.needed && (
        <Banner tone="wait" title="Rounds have halted">
          Only {committee.working} of the committee's {committee.size} members{" "}
          {committee.working === 1 ? "is" : "are"} working, and a round needs {committee.needed}.
          Payments wait until enough are back. Nothing is lost.
        </Banner>
      )}
      {node.payment_count === 0 && !isChosen.value && <WelcomeBack />}
    </div>
  );
}

/** The node waits for its storage before it does anything else. */
function Unanswered(): JSX.Element | null {
  const request = client.owed.value;
  return request ? (
    <Overdue key={request}>
      The node is busy, or the browser's storage does not answer. Wait, or reload: nothing that was
      signed is lost.
    </Overdue>
  ) : null;
}

function FreshStart(): JSX.Element | null {
  const dismiss = <Dismiss onClick={() => (freshStart.value = null)} />;
  switch (freshStart.value) {
    case "new_network":
      return (
        <Banner title="The relay hosts a new network" actions={dismiss}>
          This tab has joined it as a new node, under the same name. Your old node is still in this
          browser, in case its network returns.
        </Banner>
      );
    case "erased":
      return (
        <Banner tone="wait" title="The browser erased this tab's node" actions={dismiss}>
          Its key went with its chain, so this is a new node. If you saved a backup, restore it
          under “In this browser”.
        </Banner>
      );
    default:
      return null;
  }
}

function BackUp(): JSX.Element {
  return (
    <Button small icon="download" onClick={() => (backingUp.value = true)}>
      Save a backup
    </Button>
  );
}

function Full(): JSX.Element {
  const { needed, ceiling } = memory.value;
  return (
    <Banner
      tone="wait"
      title="This tab is nearly full"
      actions={
        <>
          <BackUp />
          <NewNode />
        </>
      }
    >
      Its node needs {formatBytes(needed)} of the {formatBytes(ceiling)} that a phone can spare, so
      the autopilot has stopped. You can still pay and be paid; open a payment if it stays
      undecided. Save a backup, then start a new node. This one stays in the browser.
    </Banner>
  );
}

function Standing({ node }: { node: NodeView }): JSX.Element | null {
  const action = useAction([node.standing]);
  const accept = (): Promise<void> => action.run(() => client.command({ type: "accept_risk" }));
  const acceptRisk = (
    <Button kind="danger" small onClick={accept}>
      Accept the risk
    </Button>
  );
  switch (node.standing) {
    case "halted":
      return (
        <Banner
          tone="bad"
          title="This node has stopped signing"
          actions={
            <>
              <Reload />
              <BackUp />
            </>
          }
        >
          {withWayOut(node.obstacle ?? "")} Nothing was sent that is not stored.
        </Banner>
      );
    case "retired":
      return (
        <Banner
          title="This node has moved"
          actions={
            <>
              <BackUp />
              <NewNode />
            </>
          }
        >
          Restore the saved file in its new browser. Here it is read-only for good.
        </Banner>
      );
    case "copy":
      return (
        <>
          <Banner tone="wait" title="This is a read-only copy" actions={acceptRisk}>
            If the original ever signs again, signing here too could fork your chain and get you
            blacklisted. Go on only if the original is gone. What it signed after the backup is then
            fetched from the other nodes.
          </Banner>
          <Problem of={action} />
        </>
      );
    case "recovering": {
      const { recovery } = node;
      return (
        <Banner
          tone={recovery?.stuck ? "wait" : "accent"}
          title={recovery?.stuck ? "Waiting for the rest of your chain" : "Recovering your chain"}
          actions={recovery?.stuck && <NewNode />}
        >
          <div class="stack tight">
            <p>{node.obstacle}</p>
            {recovery && <Meter share={recovery.blocks / recovery.needed} />}
          </div>
        </Banner>
      );
    }
    case "checking":
    case "claiming":
      return (
        <Banner title="Taking over the chain">
          This node can pay once the committee confirms that no other copy has signed since the
          backup.
        </Banner>
      );
    case "stale":
      return (
        <>
          <Banner
            tone="bad"
            title={
              wasActive.value
                ? "Another copy of this node has signed"
                : "This backup is out of date"
            }
            actions={
              <>
                {acceptRisk}
                <NewNode />
              </>
            }
          >
            The committee knows a later checkpoint, signed by another copy of this node, so this one
            is read-only. Accept the risk only if that copy is gone or closed for good: if both
            sign, you can be blacklisted and lose money. This one then drops its unconfirmed
            payments, fetches the rest of its chain, and takes the key back.
          </Banner>
          <Problem of={action} />
        </>
      );
    default:
      return null;
  }
}

function Refusal({ refusal: { reason, message } }: { refusal: RefusalView }): JSX.Element {
  switch (reason) {
    case "join_code":
      return <JoinCode />;
    case "version":
      return (
        <Banner tone="bad" title={message} actions={<Reload />}>
          Reload to fetch the matching page. Your node and its coins are kept.
        </Banner>
      );
    case "busy":
    case "too_fast":
    case "too_slow":
    case "malformed":
      return <Banner tone="wait">{message}</Banner>;
    default:
      return <Banner tone="bad" title={message} actions={<Reload label="Try again" />} />;
  }
}

function JoinCode(): JSX.Element {
  const tried = linkSetting("code") !== null;
  const code = useSignal("");
  const join = (event: Event): void => {
    event.preventDefault();
    const address = new URL(location.href);
    // A mangled link may hold the old code in a form that only `linkSetting` finds.
    address.search = isReturning ? "me" : "";
    address.searchParams.set("code", code.value.trim());
    history.replaceState(null, "", address);
    location.reload();
  };
  return (
    <form class="card" onSubmit={join}>
      <Field
        label="Join code"
        hint="This network needs one. The presenter has it."
        error={
          tried && !code.value ? "That join code is wrong. Ask the presenter for it." : undefined
        }
      >
        <TextInput
          required
          autocapitalize="off"
          value={code.value}
          onText={(text) => (code.value = text)}
        />
      </Field>
      <Button type="submit" kind="primary">
        Join
      </Button>
    </form>
  );
}

/** Someone who closed their tab and types the address again wants their old node, not this one. */
function WelcomeBack(): JSX.Element | null {
  const dismissed = useSignal(false);
  const last = resumable.value.find(({ used, spent }) => used && !spent);
  if (!last || dismissed.value) return null;
  return (
    <Banner
      title="You have been here before"
      actions={
        <>
          <Button kind="primary" small onClick={() => leave().then(() => switchTo(last.slot))}>
            Carry on as {isolate(last.name)}
          </Button>
          <Dismiss onClick={() => (dismissed.value = true)} />
        </>
      }
    >
      This browser still has the node of a tab that you closed. Its balance is{" "}
      {formatNumber(last.balance)}.
    </Banner>
  );
}

const NOTICE_TONES: Record<NoticeKind, Tone> = {
  falsified: "bad",
  forgery: "bad",
  blacklisted: "bad",
  excluded: "bad",
  bad_proof: "wait",
  no_proof: "wait",
};

/** What went wrong around this node lately. */
export function Notices({ node }: { node: NodeView }): JSX.Element | null {
  const seen = useSignal(0);
  const unseen = node.notices.filter(({ number }) => number > seen.value).slice(0, 4);
  if (unseen.length === 0) return null;
  return (
    <section class="notices stack tight" aria-label="Notices">
      {unseen.map(({ number, kind, text }) => (
        <div key={number} data-testid={`notice-${kind}`}>
          <Banner tone={NOTICE_TONES[kind]}>
            <Named text={text} />
          </Banner>
        </div>
      ))}
      <Button kind="quiet" small onClick={() => (seen.value = unseen[0]?.number ?? 0)}>
        Clear notices
      </Button>
    </section>
  );
}
