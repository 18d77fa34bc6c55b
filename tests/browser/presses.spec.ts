/** A double tap is one press, a choice stays made, and a message goes when its cause does. */

import type { Locator } from "@playwright/test";
import type { Message } from "../../www/src/node/batches";
import { Projector } from "./class-support/projector";
import { expect, test } from "./support";

/** Two taps that the browser takes to be `gap` seconds apart, the second once the first has had its effect. */
async function tapTwice(
  target: Locator,
  effect: () => Promise<unknown>,
  gap = 0.15,
): Promise<void> {
  await target.hover();
  const { x = 0, y = 0, width = 0, height = 0 } = (await target.boundingBox()) ?? {};
  const devtools = await target.page().context().newCDPSession(target.page());
  const tap = async (timestamp: number, clickCount: number): Promise<void> => {
    const press = { x: x + width / 2, y: y + height / 2, clickCount, timestamp };
    for (const type of ["mousePressed", "mouseReleased"] as const) {
      await devtools.send("Input.dispatchMouseEvent", { ...press, type, button: "left" });
    }
  };
  const first = Date.now() / 1000;
  await tap(first, 1);
  await effect();
  await tap(first + gap, gap < 0.5 ? 2 : 1);
}

/** Runs in a page. Changes of a setting reach the worker only at `release(edit)`, as edited. */
function holdSettings(): void {
  const { postMessage } = Worker.prototype;
  const released = new Promise<(json: string) => string>((release) =>
    Object.assign(window, { release }),
  );
  Worker.prototype.postMessage = function (messages: Message[]) {
    for (const message of messages) {
      const post = (json: string): void => postMessage.call(this, [{ ...message, json }]);
      if (message.json.includes('"set_')) void released.then((edit) => post(edit(message.json)));
      else post(message.json);
    }
  };
}

test("two taps pay or switch once, and the confirmation stays", async ({ openNode }) => {
  const [a, b] = [await openNode(), await openNode()];
  const signed = a.page.getByTestId("signed");
  await a.to.selectOption(b.key);
  await a.amount.fill("7");
  await tapTwice(a.button("Pay"), () => signed.waitFor());
  await expect(b.balance).toHaveText("1007");
  await expect(signed).toBeVisible();
  await expect(a.page.getByText("Enter an amount.")).toBeHidden();

  await a.page.clock.setFixedTime(Date.now());
  await a.amount.fill("8");
  await tapTwice(a.button("Pay"), () => signed.waitFor(), 0.8);
  await expect(b.balance).toHaveText("1015");
  await expect(signed, "also when a slow phone takes the second tap late").toBeVisible();

  const autopilot = a.page.getByRole("switch");
  await tapTwice(autopilot, () => expect(autopilot).toHaveAttribute("aria-checked", "true"));
  await a.rename("After the taps");
  await expect(autopilot).toBeChecked();
});

test("a choice stays made while a busy node has yet to take it", async ({ openNode }) => {
  const [a, b] = [await openNode(), await openNode()];
  const autopilot = a.page.getByRole("switch");
  const policy = a.page.getByRole("radio", { name: "Oldest" });
  await a.page.evaluate(holdSettings);
  await autopilot.check();
  await policy.check();
  await b.settle(a, 5);
  expect([await autopilot.isChecked(), await policy.isChecked()]).toEqual([true, true]);
  await a.settle(b, 7);

  await a.page.evaluate("release((json) => json)");
  await a.expectText("Waiting for the presenter's traffic");
  await a.amount.fill("1");
  await expect(a.page.getByTestId("choice-oldest")).toContainText("used");
  expect([await autopilot.isChecked(), await policy.isChecked()]).toEqual([true, true]);
});

test("of two choices that wait for a busy node, the later one counts", async ({ openNode }) => {
  const [a, b] = [await openNode(), await openNode()];
  await b.settle(a, 5);
  await a.settle(b, 7);
  await a.page.evaluate(holdSettings);
  for (const name of ["Oldest", "Keep apart"]) await a.page.getByRole("radio", { name }).check();
  await a.page.evaluate("release((json) => json)");
  await a.amount.fill("1");
  await expect(a.page.getByTestId("choice-keep-apart")).toContainText("used");
});

test("a choice that the node has answered and not taken goes back", async ({ openNode }) => {
  const { page } = await openNode();
  await page.evaluate(holdSettings);
  await page.getByRole("switch").check();
  await page.evaluate("release((json) => json.replace('true', 'false'))");
  await expect(page.getByRole("switch")).not.toBeChecked();
});

test("two clicks skip no step, and do not confirm each other", async ({ context, relay }) => {
  const projector = await Projector.open(context, relay.presenterUrl);
  const { page, slide } = projector;
  await projector.button("10-minute lesson").click();
  await expect(slide).toHaveAttribute("data-step", "1");
  const next = page.getByRole("button", { name: /^Next/ });
  await tapTwice(next, () => expect(slide).toHaveAttribute("data-step", "2"));
  await tapTwice(projector.button("End lesson"), () => projector.button("End it now").waitFor());
  await projector.press("PageUp");
  await expect(slide).toHaveAttribute("data-step", "1");
});

test("a refusal follows its cause, and goes with it", async ({ relay, openNode }) => {
  const [a, b] = [await openNode(), await openNode()];
  const refusal = a.page.getByRole("alert");
  await a.button("Pay").click();
  await expect(refusal).toHaveText("Choose a receiver.");
  await expect(a.to.locator("[label=Online] option")).toHaveCount(1);
  await a.to.press("ArrowDown");
  await expect(refusal).toBeHidden();
  await expect(a.to).toHaveValue(b.key);

  await a.submit(b, 1020);
  await expect(refusal).toContainText(/more than the 1,?000/);
  await b.pay(a, 12);
  await expect(refusal).toContainText(/more than the 1,?012/);
  await b.pay(a, 12);
  await expect(a.balance).toHaveText("1024");
  await expect(refusal).toBeHidden();

  await a.button("Audit").click();
  await expect(refusal).toBeVisible();
  await a.page.getByLabel("Payment id").fill("a");
  await expect(refusal).toBeHidden();

  await a.page.goto(`${relay.labUrl}#/run?nodes=2&payments=0&t=2000`);
  await a.amount.fill("5000");
  await a.button("Pay").click();
  await expect(refusal).toContainText("more than");
  await a.amount.fill("500");
  await expect(refusal).toBeHidden();
});
