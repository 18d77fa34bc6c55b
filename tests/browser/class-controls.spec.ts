import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Projector } from "./class-support/projector";
import { expect, expectAccessible, Tab, test } from "./support";

test("without the secret the page only watches, and the relay refuses controls", async ({
  context,
  serve,
}) => {
  const relay = await serve("--bots", "4");
  const projector = await Projector.open(context, relay.classUrl, true);
  const { page } = projector;
  await projector.expectShards(1, 4);
  await expect(page.getByText("View only")).toBeVisible();
  await expect(page.getByText("As each node reports it")).toBeVisible();

  await projector.matrix.focus();
  await page.keyboard.press("ArrowDown");
  await expect(projector.story).toContainText("holds its own chain");
  await page.keyboard.press("ArrowRight");
  await expect(projector.story).toContainText("It came with payment");
  await page.getByRole("application", { name: /^Map/ }).press("ArrowRight");
  await expect(page.getByTestId("node-summary")).toContainText("4 chains");
  await expect(page.getByRole("button").or(page.getByRole("combobox"))).toHaveCount(0);

  const data = { type: "bots", count: 0 };
  expect((await page.request.post(`${relay.url}class/control`, { data })).status()).toBe(401);
  expect((await page.request.get(`${relay.url}class/export.csv`)).status()).toBe(401);

  await page.goto(`${relay.classUrl}#secret=wrong`);
  await expect(page.getByText("The secret in this link is not this relay's")).toBeVisible();
  await expect(page.getByRole("button")).toHaveCount(0);

  await page.goto(relay.presenterUrl);
  await expect(page.getByLabel("Bots", { exact: true })).toHaveValue("4");
  expect(page.url(), "the secret leaves the address bar").toBe(relay.classUrl);
  await page.reload();
  await expect(projector.button("Controls")).toBeVisible();
});

test("the presenter sets the bots, the pattern, the policy and the pace", async ({
  context,
  serve,
}) => {
  const relay = await serve("--bots", "4");
  const projector = await Projector.open(context, relay.presenterUrl);
  await projector.set("Traffic per node", "120 a minute");
  await projector.expectShards(1, 4);
  await projector.button("Pay across groups").click();
  await expect(projector.notice).toContainText("needs two separate groups");

  await projector.set("Group size", "2");
  await projector.button("Fresh bots").click();
  await projector.expectShards(2, 2);
  await projector.set("Bots", "8");
  await projector.expectShards(4, 2);

  await projector.set("Coins to spend", "Oldest first");
  await projector.set("Pattern", "Everyone");
  await projector.expectShards(1, 8);
  expect(projector.view.settings.policy).toBe("oldest");

  await projector.set("Rounds", "Slow");
  await expect.poll(() => projector.view.step_ms).toBe(600);
  const before = projector.view;
  await projector.expectMoreRounds();
  const { now, committee } = projector.view;
  expect((now - before.now) / (committee.round - before.committee.round)).toBeGreaterThan(600);

  await projector.set("Bots", "0");
  await expect(projector.button("Start a demonstration")).toBeVisible();
});

test("rounds survive one participant, halt with two, and resume with nothing lost", async ({
  context,
  serve,
}) => {
  const relay = await serve("--bots", "4");
  const projector = await Projector.open(context, relay.presenterUrl);
  const ada = await Tab.open(context, relay.url, "Ada");
  const bob = await Tab.open(context, relay.url, "Bob");
  const alert = projector.page.getByRole("alert");

  await projector.order(2, "Corrupt");
  await expect(projector.participant(2)).toContainText("lying");
  await projector.expectMoreRounds();
  await expect(projector.participant(1)).toContainText("agreeing");
  await projector.order(2, "Restart");

  await projector.order(1, "Stop");
  await ada.settle(bob, 10);
  await expect(alert).toHaveCount(0);

  await projector.order(3, "Stop");
  await expect(alert).toContainText("2 of 4 committee members are working, and a round needs 3");
  await expect(projector.participant(4)).toContainText(/idle|proposing|(first|second) vote/);
  await ada.expectText("Rounds have halted");
  const id = await ada.pay(bob, 300);
  await bob.expectVerdict(id, "undecided");
  await expectAccessible(projector.page);
  await bob.expectVerdict(id, "undecided");

  await projector.order(1, "Restart");
  await bob.expectVerdict(id, "validated");
  await expect(alert).toHaveCount(0);
  await expect(ada.balance).toHaveText("690");
  await expect(bob.balance).toHaveText("1310");
  await projector.pause();
});

test("a bot that cheats is marked, and no other", async ({ context, serve }) => {
  const relay = await serve("--bots", "8");
  const projector = await Projector.open(context, relay.presenterUrl);
  await projector.expectShards(2, 4);
  const marked = projector.page.getByRole("listitem").filter({ hasText: ", a cheater" });
  const cheats = ["Spend a coin twice", "Invent money", "Fork the chain"];
  const names: string[] = [];
  for (const cheat of cheats) {
    await projector.button("Cheat…").click();
    const answer = projector.page.waitForResponse("**/class/control");
    await projector.button(cheat).click();
    names.push((await (await answer).json()).message.split(" tries to cheat")[0]);
    await expect(marked).toHaveCount(names.length);
  }
  const offences = projector.nodes.flatMap(({ name, offence }) =>
    offence ? [[name, offence]] : [],
  );
  const expected = ["double_spend", "invented_money", "fork"].map((it, i) => [names[i], it]);
  await expect(projector.page.getByText(/^Caught by evidence/)).toContainText("and 1 more");
  expect(offences.sort()).toEqual(expected.sort());
});

test("the presenter exports, hides a name, removes a node and starts a new class", async ({
  context,
  relay,
  openNode,
}) => {
  const projector = await Projector.open(context, relay.presenterUrl);
  const { page } = projector;
  const [ada, rude] = [await openNode("=1+1"), await openNode("<b>Rude</b>")];
  const id = await ada.settle(rude, 5);
  await projector.expectShards(1, 2);
  await projector.clickCell(rude.key, ada.key);
  await expect(projector.story).toContainText("when =1+1 paid <b>Rude</b> 5");

  await projector.button("Class…").click();
  await expectAccessible(page);
  const saving = page.waitForEvent("download");
  await projector.button("Export CSV").click();
  const rows = readFileSync(await (await saving).path(), "utf8")
    .trim()
    .split("\r\n");
  expect(rows).toHaveLength(5);
  expect(rows.filter((row) => row.endsWith(`${id},"'=1+1","<b>Rude</b>",5`))).toHaveLength(2);

  await rude.settle(ada, 1);
  const row = page.getByRole("dialog").locator(`[data-key="${rude.key}"]`);
  await row.getByRole("button", { name: "Hide name" }).click();
  await expect(page.locator("body")).not.toContainText("Rude");
  await expect(ada.to).not.toContainText("Rude");

  await row.getByRole("button", { name: "Remove" }).click();
  await row.getByRole("button", { name: "Remove for good" }).click();
  await rude.expectText("The presenter removed this node");
  await expect.poll(() => projector.rows()).toEqual([ada.key]);
  await expect(page.locator("h1")).toContainText("2.0 of 2 chains");
  await rude.page.close();

  await projector.button("New class…").click();
  await projector.button("Start a new class").click();
  await expect(ada.balance).toHaveText("1000");
  const old = ada.key;
  await ada.ready();
  expect(ada.key).not.toBe(old);
  await expect.poll(() => projector.rows()).toEqual([ada.key]);
  await expect(projector.button("Controls")).toBeVisible();
});

test("after a restart, a member who left without trading can be hidden and removed", async ({
  context,
  serve,
}) => {
  const relay = await serve();
  const ada = await Tab.open(context, relay.url, "Ada");
  const rude = await Tab.open(context, relay.url, "Rude");
  await expect(ada.to).toContainText("Rude");
  await rude.page.close();
  const members = join(relay.data, "members");
  await expect.poll(() => existsSync(members) && readFileSync(members).includes("Rude")).toBe(true);
  await relay.kill();
  await relay.start();

  const projector = await Projector.open(context, relay.presenterUrl);
  await projector.button("Class…").click();
  const row = projector.page.getByRole("dialog").locator(`[data-key="${rude.key}"]`);
  await expect(row).toContainText("Has reported nothing");
  await expect(row).toContainText("Rude");
  await expect(ada.status).toHaveText("Online");
  await row.getByRole("button", { name: "Hide name" }).click();
  await expect(row).not.toContainText("Rude");
  await expect(ada.to).not.toContainText("Rude");
  await row.getByRole("button", { name: "Remove" }).click();
  await row.getByRole("button", { name: "Remove for good" }).click();
  await expect(row).toHaveCount(0);
});

test("the page says when the relay is gone, and carries on when it is back", async ({
  context,
  serve,
}) => {
  const relay = await serve("--bots", "4", "--join-code", "owl");
  const projector = await Projector.open(context, relay.classUrl);
  await expect(projector.page.getByText("This class has a join code")).toBeVisible();
  await projector.page.goto(relay.presenterUrl);
  await expect(projector.page.getByRole("link", { name: /code=owl/ })).toBeVisible();

  await relay.kill();
  const banner = projector.page.getByText("The relay is out of reach");
  await expect(banner).toBeVisible();
  await projector.button("Fresh bots").click();
  await expect(projector.notice).toHaveText("The relay cannot be reached.");
  await relay.start();
  await expect(banner).toBeHidden();
  await projector.expectMoreRounds();
});

test("near their memory ceiling the bots stop, and the page says why and what to do", async ({
  context,
  serve,
}) => {
  const relay = await serve("--bots", "10", "--bot-memory", "100MB");
  const projector = await Projector.open(context, relay.presenterUrl);
  await relay.control({ type: "settings", pattern: "everyone", rate: 1200 });
  const notice = projector.page.getByText("stopped paying");
  await expect(notice).toContainText(
    "10 bots stopped paying, because the relay is near its memory ceiling of 100 MB",
    { timeout: 90_000 },
  );
  await expect(notice).toContainText("press Fresh bots");
  await expect(projector.story).not.toContainText("Autopilots pay");

  await projector.set("Traffic per node", "60 a minute");
  await projector.button("Fresh bots").click();
  await expect(notice).toHaveCount(0);
  await expect.poll(() => projector.view.totals.validated).toBeLessThan(50);
  await projector.expectMoreRounds();
});
