/** Paying a receiver that is absent, asleep, unlisted, or very busy. */

import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect, expectAccessible, TACIT, type Tab, test } from "./support";
import { type Tap, tapWorker } from "./support/tap";

declare const tap: Tap;

test("a frozen or offline receiver gets a warning, which goes when it is back", async ({
  openNode,
}) => {
  const [ada, bob] = [await openNode(), await openNode("Bob")];
  const warning = ada.page.getByTestId("absent");
  const thaw = await bob.freeze();
  await ada.to.selectOption(bob.key);
  await expect(warning).toContainText(/Bob. does not answer/);
  await expect(ada.page.getByTestId("peer")).toHaveCount(1);
  await expectAccessible(ada.page);
  const id = await ada.pay(bob, 10);

  await thaw();
  await ada.expectVerdict(id, "validated");
  await expect(warning).toBeHidden();

  await bob.page.goto("about:blank");
  await expect(warning).toContainText(/Bob. is offline/);
  await bob.page.goBack();
  await expect(warning).toBeHidden();
});

test("a receiver that freezes while the amount is typed is noticed", async ({ openNode }) => {
  const [ada, bob] = [await openNode(), await openNode()];
  await ada.settle(bob, 1);
  await ada.amount.fill("5000");
  const thaw = await bob.freeze();
  await expect(ada.page.getByTestId("absent")).toContainText("does not answer");
  await thaw();
  await expect(ada.page.getByTestId("absent")).toBeHidden();
});

test("a receiver can be given by its key", async ({ context, openNode }) => {
  await context.grantPermissions(["clipboard-read", "clipboard-write"]);
  const [ada, bob] = [await openNode(), await openNode()];
  await bob.button("Copy public key").click();
  await expect(bob.button("Public key copied")).toBeVisible();
  const copied = await bob.page.evaluate(() => navigator.clipboard.readText());

  const key = ada.page.getByLabel("Key", { exact: true });
  await ada.to.selectOption({ label: "Type a key…" });
  await key.fill(copied.slice(1));
  await ada.amount.fill("7");
  await ada.button("Pay").click();
  await expect(key).toHaveAccessibleDescription(/No node/);
  await key.fill(` ${copied} `);
  await ada.button("Pay").click();
  await expect(bob.balance).toHaveText("1007");
});

async function payUntilDelivered(payer: Tab, shop: Tab): Promise<string> {
  const id = await payer.pay(shop, 5);
  await expect(payer.payment(id).getByRole("button")).toContainText("Delivered");
  await payer.expectVerdict(id, "undecided");
  return id;
}

test("a payment to a long chain is delivered, and is validated once it is opened", async ({
  context,
  relay,
  openNode,
}) => {
  await context.addInitScript(tapWorker);
  const [shop, ada] = [await openNode("Shop"), await openNode()];
  const regular = await openNode();
  await expect(regular.page.getByTestId("peer")).toHaveCount(2);
  await regular.page.evaluate(
    (to) => tap.ask({ type: "command", command: { type: "pay", to, amount: "1" } }, 300),
    shop.key,
  );
  await expect(shop.balance).toHaveText("1300");
  await regular.page.close();

  const id = await payUntilDelivered(ada, shop);
  await ada.page.reload();
  await expect(ada.payment(id)).toHaveAttribute("data-delivered", "true");
  await expect(ada.payment(id).locator("[aria-current]")).toHaveCount(0);
  await expect(ada.page.getByTestId("outgoing")).toHaveText("0");
  expect(await ada.heldKeys()).toEqual([ada.key]);
  await expectAccessible(ada.page);

  await ada.payment(id).getByRole("button").click();
  const proof = await ada.save("Save proof");
  const verify = ["verify", proof, "--network", join(relay.data, "network.json")];
  expect(execFileSync(TACIT, verify, { encoding: "utf8" })).toMatch(/validated/i);
  await ada.expectVerdict(id, "validated");

  const late = await openNode();
  const waiting = await payUntilDelivered(late, shop);
  await ada.page.close();
  await shop.page.goto("about:blank");
  await late.page.setViewportSize({ width: 390, height: 844 });
  await late.payment(waiting).getByRole("button").click();
  await late.expectText("follows once both of you are online");
  await late.save("Save proof");
  await expect(late.page.getByText(/saved proof lacks the chain/)).toBeInViewport({ ratio: 1 });
  await shop.page.goBack();
  await late.expectVerdict(waiting, "validated");
  await expect(late.page.getByText(/saved proof lacks the chain/)).toBeHidden();
});
