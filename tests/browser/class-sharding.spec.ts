import type { BrowserContext } from "@playwright/test";
import type { ClassNode } from "../../www/src/generated";
import { type Holdings, Projector } from "./class-support/projector";
import { expect, expectAccessible, type Relay, Tab, test } from "./support";

/** The chains in a payment's proof: what a node that held nothing fetches in order to audit it. */
async function proofOf(id: string, context: BrowserContext, relay: Relay): Promise<string[]> {
  const auditor = await Tab.open(context, relay.url);
  await auditor.page.getByLabel("Payment id").fill(id);
  await auditor.button("Audit").click();
  await auditor.expectVerdict(id, "validated");
  const chains = (await auditor.heldKeys()).filter((key) => key !== auditor.key);
  await relay.control({ type: "remove", node: auditor.key });
  await auditor.page.close();
  return chains;
}

/** `before`, with `proof` added to the rows of both parties and to no other. */
function withProof(before: Holdings, parties: string[], proof: string[]): Holdings {
  const rows = parties.map((key) => [key, [...new Set([...(before[key] ?? []), ...proof])].sort()]);
  return { ...before, ...Object.fromEntries(rows) };
}

test("groups of tabs and bots become shards, and a payment across adds exactly its proof", async ({
  context,
  relay,
  openNode,
}) => {
  const projector = await Projector.open(context, relay.presenterUrl);
  await relay.control({ type: "settings", rate: 120 });
  // A tab and three bots at a time, so that each group has one tab.
  const join = async (name: string, groups: number): Promise<Tab> => {
    const tab = await openNode(name);
    await tab.page.getByRole("switch", { name: /Autopilot/ }).click();
    await relay.control({ type: "bots", count: 3 * groups, fresh: false });
    await projector.expectShards(groups, 4);
    return tab;
  };
  const [ada, bob] = [await join("Ada", 1), await join("Bob", 2)];
  await projector.pause();
  const before = await projector.holdings();
  expect(before[ada.key]).not.toContain(bob.key);

  await projector.clickCell(bob.key, ada.key);
  await expect(projector.story).toContainText("Bob holds nothing of Ada's chain");

  // Her whole balance includes coins from her group, so the proof reaches beyond her own chain.
  const amount = Number(await ada.balance.innerText());
  const id = await ada.settle(bob, amount);
  const proof = await proofOf(id, context, relay);
  const bystanders = proof.filter((key) => key !== ada.key && key !== bob.key);
  expect(bystanders).not.toEqual([]);
  const after = withProof(before, [ada.key, bob.key], proof);
  await expect.poll(() => projector.holdings()).toEqual(after);
  expect(after[ada.key]).toHaveLength(5);
  expect(projector.view.clusters).toHaveLength(2);

  await projector.clickCell(bob.key, bystanders[0] ?? "");
  await expect(projector.story).toContainText(
    `payment ${id.slice(0, 8)}, when Ada paid Bob ${amount.toLocaleString("en")} with money that had passed through`,
  );

  expect(await ada.storedKeys()).toEqual(after[ada.key]);
  expect(await bob.storedKeys()).toEqual(after[bob.key]);
});

test("one button fills an empty room with shards, and one more pays across them", async ({
  context,
  relay,
}) => {
  const projector = await Projector.open(context, relay.presenterUrl);
  const { page } = projector;
  await expect(page.getByRole("img", { name: /QR code/ })).toBeVisible();
  await expect(page.getByRole("button")).toHaveText([
    "Record",
    "Controls",
    "10-minute lesson",
    "45-minute lesson",
    "Start a demonstration",
    "Fill the screen",
  ]);
  await expectAccessible(page);

  await projector.button("Start a demonstration").click();
  await projector.expectShards(6, 4);
  await projector.pause();
  await expect(page.getByRole("heading", { level: 1 })).toContainText("holds 4.0 of 24 chains");
  await expect(page.getByRole("img", { name: /The average node stores/ })).toBeVisible();
  const overflow = (): number => document.documentElement.scrollHeight - innerHeight;
  expect(await page.evaluate(overflow)).toBe(0);

  const before = await projector.holdings();
  await projector.button("Pay across groups").click();
  await expect(projector.story).toContainText("across groups");
  const { crossing, nodes } = projector.view;
  const [from = "", to = ""] = [crossing?.from, crossing?.to].map((at) => nodes[at ?? -1]?.key);
  const node = (key: string): ClassNode | undefined => projector.nodes.find((it) => it.key === key);
  await expect.poll(async () => (await projector.holdings())[to]).toContain(from);
  await expect.poll(() => projector.missingMoney()).toBe(0);

  // The amount may go in parts. Each has its own proof, and a new cell names the one that it came with.
  const parts = new Set<string>();
  for (const owner of (await projector.holdings())[to] ?? []) {
    if (before[to]?.includes(owner)) continue;
    await projector.clickCell(to, owner);
    await expect(projector.story).toContainText(`in ${node(owner)?.name}'s chain`);
    await expect(projector.story).toContainText(`when ${node(from)?.name} paid ${node(to)?.name}`);
    parts.add((await projector.story.locator("code").getAttribute("title")) ?? "");
  }
  const proof: string[] = [];
  for (const id of parts) proof.push(...(await proofOf(id, context, relay)));
  const after = withProof(before, [from, to], proof);
  await expect.poll(() => projector.holdings()).toEqual(after);

  await expectAccessible(page);
  await page.emulateMedia({ colorScheme: "dark" });
  await expectAccessible(page);
});
