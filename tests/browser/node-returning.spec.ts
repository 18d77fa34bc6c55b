/** One student, one node. */

import { Phone } from "./class-support/phone";
import { Projector } from "./class-support/projector";
import { expect, Tab, test } from "./support";

test("scanning the code again, and the pages' own links, return to the same node", async ({
  context,
  serve,
}) => {
  const relay = await serve("--join-code", "salle été");
  const projector = await Projector.open(context, relay.presenterUrl);
  await expect(projector.page.getByTestId("join-code")).toHaveText("salle été");
  const address = (await projector.page.locator(".join a").getAttribute("href")) ?? "";
  const first = await Tab.open(context, address, "Ada");

  const second = await Tab.open(context, address);
  expect([second.key, second.name]).toEqual([first.key, "Ada"]);
  await first.expectText("Your node is in another tab");
  await first.button("Use it here").click();
  expect((await first.ready()).key).toBe(second.key);
  await second.expectText("Your node is in another tab");

  const opening = context.waitForEvent("page");
  await first.page.getByRole("link", { name: "Class" }).click();
  const third = new Tab(await opening);
  await third.page.getByRole("link", { name: "Node", exact: true }).click();
  expect((await third.ready()).key).toBe(first.key);
  await expect.poll(() => [projector.nodes.length, projector.view.absent.length]).toEqual([1, 0]);

  await third.page.evaluate(() => localStorage.clear());
  await second.button("Use it here").click();
  expect((await second.ready()).key, "with nothing remembered").toBe(first.key);
  await second.page.close();
  const { network } = projector.view;
  await relay.control({ type: "new_class" });
  await expect.poll(() => projector.view.network).not.toBe(network);
  const nextWeek = await Tab.open(context, address);
  expect(nextWeek.name).toBe("Ada");
  expect(nextWeek.key).not.toBe(first.key);
});

test("the plain address offers a closed tab's named node, and taking it leaves no ghost", async ({
  openNode,
  openElsewhere,
}) => {
  const [ada, bob] = [await openNode("Ada"), await openElsewhere("Bob")];
  await ada.page.close();
  const later = await openNode();
  await expect(bob.to).toContainText(later.name);
  await later.page.getByRole("button", { name: /Carry on as .Ada/ }).click();
  await expect(later.page.getByTestId("node-name")).toHaveAttribute("data-key", ada.key);
  await expect(bob.to.locator("optgroup option")).toHaveText(["Ada"]);
});

test("a name survives a new class, unless the presenter has hidden it", async ({
  context,
  relay,
  openNode,
}) => {
  const projector = await Projector.open(context, relay.presenterUrl);
  const [ada, rude] = [await openNode("Ada"), await openNode("Rude")];
  await relay.control({ type: "hide_name", node: rude.key, hidden: true });
  await expect
    .poll(() => rude.page.evaluate(() => sessionStorage.getItem("tacit:tab:1")))
    .not.toMatch(/"name"/);
  const { network } = projector.view;
  await relay.control({ type: "new_class" });
  await expect.poll(() => projector.view.network !== network && projector.nodes.length).toBe(2);
  expect(projector.nodes.map(({ key }) => key)).not.toContain(ada.key);
  expect(projector.nodes.map(({ name }) => name).join()).toMatch(/^(?!.*Rude).*Ada/);
});

test("an old tab follows a student who has started again in another", async ({
  context,
  relay,
}) => {
  const old = await Tab.open(context, `${relay.url}?me`, "Jon");
  const victim = await Tab.open(context, relay.url);
  const jon = new Phone((await Tab.open(context, `${relay.url}?me`)).page);
  await jon.ready();
  await jon.cheat("spend_twice", victim);
  await jon.page.getByRole("button", { name: /Start again as .Jon/ }).click();
  await jon.renewed();
  await old.button("Use it here").click();
  expect([(await old.ready()).key, old.name]).toEqual([jon.key, "Jon"]);
});
