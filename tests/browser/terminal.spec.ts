import { spawn } from "node:child_process";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import { expect, type Relay, TACIT, test } from "./support";

/** Runs one `tacit node` command to success, and returns its JSON answer. */
async function node(
  relay: Relay,
  data: string,
  ...words: string[]
): Promise<Record<string, string | number>> {
  const options = ["--json", "--relay", relay.url, "--data", data];
  const child = spawn(TACIT, ["node", ...words, ...options]);
  const [answer, errors] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, "close"),
  ]);
  expect(child.exitCode, answer + errors).toBe(0);
  return JSON.parse(answer);
}

test("a terminal pays a tab, is paid by it, and takes over its node from a backup", async ({
  relay,
  openNode,
}, info) => {
  const [shop, moved] = [info.outputPath("shop"), info.outputPath("moved")];
  const tab = await openNode("Ada");
  const sent = await node(relay, shop, "pay", "Ada", "300", "--name", "Shop");
  await tab.expectVerdict(String(sent.id), "validated");
  await expect(tab.balance).toHaveText("1300");

  const online = spawn(TACIT, ["node", "run", "--relay", relay.url, "--data", shop]);
  try {
    await once(online.stdout, "data");
    const id = await tab.pay({ key: String(sent.from) }, 1200);
    expect(await node(relay, shop, "audit", id)).toMatchObject({ verdict: "validated" });
    await tab.expectVerdict(id, "validated");

    const download = tab.page.waitForEvent("download");
    await tab.button("Back up").click();
    await tab.button("Move this node").click();
    const restored = await node(relay, moved, "restore", await (await download).path());
    expect(restored).toMatchObject({ key: tab.key, standing: "active", spendable: 100 });

    await node(relay, moved, "pay", "Shop", "100");
    await expect.poll(async () => (await node(relay, shop, "balance")).spendable).toBe(2000);
  } finally {
    online.kill();
  }
});
