/** Each cheat, as its victim and a bystander see it. */

import type { Locator } from "@playwright/test";
import { expect, type Tab, test } from "./support";

const blacklist = (tab: Tab): Locator => tab.page.getByTestId("blacklisted");
const notice = (tab: Tab, kind: string): Locator => tab.page.getByTestId(`notice-${kind}`).first();
const judged = (tab: Tab, verdict: string): Locator =>
  tab.page.locator(`[data-verdict="${verdict}"]`);

for (const [kind, rule] of [
  ["spend_twice", /earlier spend/],
  ["invent_money", /add up/],
] as const) {
  test(`${kind} is falsified, and everyone blacklists the cheater`, async ({ openNode }) => {
    const [cheater, victim, bystander] = [await openNode(), await openNode(), await openNode()];
    await cheater.cheat(kind, victim);

    await expect(notice(victim, "falsified")).toContainText(cheater.name);
    for (const tab of [victim, bystander]) {
      await expect(blacklist(tab)).toHaveAttribute("data-key", cheater.key);
    }
    await judged(victim, "falsified").getByRole("button").click();
    await expect(victim.page.locator('[data-result="failed"]')).toContainText(rule);
    await bystander.to.selectOption(cheater.key);
    await bystander.expectText(/is blacklisted/);
  });
}

test("a forgery is falsified and blames nobody", async ({ openNode }) => {
  const [cheater, victim, bystander] = [await openNode(), await openNode(), await openNode()];
  await cheater.cheat("forge_signature", victim);

  await expect(notice(victim, "forgery")).toBeVisible();
  await bystander.settle(victim, 1);
  await expect(victim.balance).toHaveText("1001");
  await expect(blacklist(victim)).toHaveCount(0);
  await expect(blacklist(bystander)).toHaveCount(0);
});

test("a fork is excluded, and its signer blacklisted", async ({ openNode }) => {
  const [cheater, victim] = [await openNode(), await openNode()];
  await cheater.settle(victim, 10);
  await cheater.cheat("fork_chain", victim);

  await expect(blacklist(victim)).toContainText("fork");
  await expect(notice(victim, "blacklisted")).toContainText(cheater.name);
  await expect(victim.balance).toHaveText("1010");
});

for (const kind of ["rewrite_block", "false_proof"] as const) {
  test(`after ${kind}, the bad proof is dropped and fetched elsewhere`, async ({ openNode }) => {
    const [cheater, victim, holder] = [await openNode(), await openNode(), await openNode()];
    await cheater.cheat(kind, victim);
    await expect(notice(victim, "bad_proof")).toContainText(cheater.name);

    await expect(holder.balance).toHaveText("1001");
    await expect(victim.balance).toHaveText("1010");
    await expect(blacklist(victim)).toHaveCount(0);
  });
}

test("a withheld proof leaves the payment undecided until it is served", async ({ openNode }) => {
  const [cheater, victim] = [await openNode(), await openNode()];
  await cheater.cheat("withhold_proof", victim);
  await expect(notice(victim, "no_proof")).toContainText(cheater.name);
  await expect(judged(victim, "undecided")).toHaveCount(1);
  await expect(victim.balance).toHaveText("1000");

  await cheater.button("Stop cheating").click();
  await expect(judged(victim, "validated")).toHaveCount(1);
  await expect(blacklist(victim)).toHaveCount(0);
});
