/** Proofs and nodes in other hands: audits, proof files and backups. */

import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, TACIT, Tab, test } from "./support";

async function audit(auditor: Tab, id: string): Promise<void> {
  await auditor.page.getByLabel("Payment id").fill(id);
  await auditor.button("Audit").click();
  await auditor.button("Close").click();
}

test("with both parties gone, an audit is undecided until a holder of the proof is online", async ({
  openNode,
}) => {
  const [a, b, holder] = [await openNode(), await openNode(), await openNode()];
  const id = await a.settle(b, 300);
  await b.settle(holder, 1200);
  await a.page.close();
  await b.page.close();
  await holder.page.goto("about:blank");

  const auditor = await openNode();
  await auditor.page.getByLabel("Payment id").fill("not an id");
  await auditor.button("Audit").click();
  await expect(auditor.page.getByLabel("Payment id")).toHaveAttribute("aria-invalid", "true");
  await audit(auditor, ` ${id.toUpperCase()} `);
  await auditor.expectVerdict(id, "undecided");

  await holder.page.goBack();
  await auditor.expectVerdict(id, "validated");
  await expect(auditor.payment(id)).toContainText("300");
  await expect(auditor.balance).toHaveText("1000");
});

test("a saved proof convinces the terminal and another tab, and a damaged one neither", async ({
  relay,
  openNode,
}) => {
  const [a, b] = [await openNode(), await openNode()];
  const id = await a.settle(b, 300);
  await b.payment(id).getByRole("button").click();
  const path = await b.save("Save proof");
  const proof = readFileSync(path);
  const verify = ["verify", path, "--network", join(relay.data, "network.json")];
  expect(execFileSync(TACIT, verify, { encoding: "utf8" })).toMatch(/validated/i);
  await a.page.close();
  await b.page.close();

  const reader = await openNode();
  await reader.choose("Import a proof", proof.subarray(0, -9));
  await reader.expectText(/damaged|cut short|truncated/);
  await expect(reader.payments).toHaveCount(0);
  await reader.choose("Import a proof", proof);
  await expect(reader.page.locator('[data-result="passed"]')).toHaveCount(6);
  await reader.expectVerdict(id, "validated");
});

test("a move pays in the new browser only, and is read-only if restored again", async ({
  openNode,
  openElsewhere,
}) => {
  const [old, payee] = [await openNode("Ada"), await openNode()];
  await old.settle(payee, 300);
  const move = await old.backUp("Move this node");
  await old.page.reload();
  await old.expectText("This node has moved");
  await old.submit(payee, 1);
  await expect(old.page.getByRole("alert")).toContainText(/moved/);

  const moved = await openElsewhere();
  await moved.choose("Restore a backup", move);
  await expect(moved.balance).toHaveText("700");
  expect((await moved.ready()).key).toBe(old.key);
  await expect(moved.page.getByText("Taking over the chain")).toBeHidden();
  await moved.settle(payee, 50);

  const again = await openElsewhere();
  await again.choose("Restore a backup", move);
  await again.expectText("This backup is out of date");
  await expect(again.status).toHaveText("Read-only");
  await moved.settle(payee, 5);
  await expect(payee.balance).toHaveText("1355");
  await expect(payee.page.getByTestId("blacklisted")).toHaveCount(0);
});

test("a copy opens read-only, and pays once the risk is accepted", async ({
  openNode,
  openElsewhere,
}) => {
  const [original, payee] = [await openNode(), await openNode()];
  const outdated = await original.backUp();
  await original.settle(payee, 300);
  const current = await original.backUp();
  await original.page.close();

  const tab = await openElsewhere();
  await tab.choose("Restore a backup", current);
  await tab.expectText(/fork your chain/);
  await tab.expectText("This is a read-only copy");
  await tab.submit(payee, 1);
  await expect(tab.page.getByRole("alert")).toContainText(/copy/);
  await tab.button("Accept the risk").click();
  await tab.ready();
  await expect(tab.page.getByText("Taking over the chain")).toBeHidden();
  const last = await tab.settle(payee, 20);
  await expect(tab.balance).toHaveText("680");

  await tab.choose("Restore a backup", outdated);
  await tab.button("Accept the risk").click();
  await tab.expectVerdict(last, "validated");
  await expect(tab.balance).toHaveText("680");
});

test("a damaged, foreign or mistaken backup is refused by name, and the node goes on", async ({
  context,
  serve,
  openNode,
}) => {
  const tab = await openNode();
  const backup = await tab.backUp();
  const foreign = await (await Tab.open(context, (await serve()).url)).backUp();
  const cases: [Buffer, RegExp][] = [
    [backup.subarray(0, -1), /damaged|cut short|truncated/],
    [foreign, /another network/],
    [Buffer.from("a holiday photo"), /not a Tacit/],
  ];
  for (const [file, message] of cases) {
    await tab.choose("Restore a backup", file);
    await expect(tab.page.getByRole("alert")).toContainText(message);
  }
  await expect(tab.page.getByTestId("node-name")).toHaveAttribute("data-key", tab.key);
  await expect(tab.status).toHaveText("Online");
});
