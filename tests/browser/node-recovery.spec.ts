/** Old backups, and tabs that wake after their copy has signed. */

import { expect, expectAccessible, Tab, test } from "./support";

/** Ada saves a backup, is paid 300 and pays 1,200. Her browser then loses its storage. */
async function loseStorage(ada: Tab, bob: Tab): Promise<Buffer> {
  const [backup, url] = [await ada.backUp(), ada.page.url()];
  await bob.settle(ada, 300);
  await ada.settle(bob, 1200);
  await ada.page.goto(`${url}healthz`);
  const devtools = await ada.page.context().newCDPSession(ada.page);
  const { origin } = new URL(url);
  await devtools.send("Storage.clearDataForOrigin", { origin, storageTypes: "indexeddb" });
  await ada.page.goto(url);
  await ada.expectText("The browser erased this tab's node");
  return backup;
}

test("an old backup gets the rest of its chain from peers, and pays again", async ({
  openNode,
  openElsewhere,
}) => {
  const [ada, bob] = [await openNode("Ada"), await openElsewhere("Bob")];
  await ada.choose("Restore a backup", await loseStorage(ada, bob));
  await ada.button("Accept the risk").click();

  await expect(ada.balance).toHaveText("100");
  await expect(ada.page.locator('[data-verdict="validated"]')).toHaveCount(2);
  await expect(ada.page.locator(".alerts")).toBeEmpty();
  await ada.settle(bob, 100);
  await expect(bob.balance).toHaveText("2000");
  await expect(bob.page.getByTestId("blacklisted")).toHaveCount(0);
});

test("with the holder gone it says so and stays read-only, until the holder returns", async ({
  openNode,
  openElsewhere,
}) => {
  const [ada, bob] = [await openNode("Ada"), await openElsewhere("Bob")];
  const backup = await loseStorage(ada, bob);
  await bob.page.goto("about:blank");
  await ada.choose("Restore a backup", backup);
  await ada.button("Accept the risk").click();
  await ada.expectText(/Nobody who is online holds the rest.*It has \d+ of \d+ blocks/);
  await expect(ada.status).toHaveText("Recovering");
  await expect(ada.button("Start a new node")).toBeVisible();
  await expectAccessible(ada.page);

  await ada.page.reload();
  await ada.expectText(/Nobody who is online holds the rest/);
  await ada.submit(bob, 1);
  await expect(ada.page.getByRole("alert")).toContainText("the rest of its own chain");
  await expect(ada.payments).toHaveCount(0);

  await bob.page.goBack();
  await expect(ada.balance).toHaveText("100");
  await expect(ada.page.locator(".alerts")).toBeEmpty();
  await expect(ada.page.getByRole("alert")).toHaveCount(0);
  await ada.settle(bob, 100);
});

test("a tab that was cut off while its copy signed goes stale, and can take the key back", async ({
  context,
  middlebox,
  openElsewhere,
}) => {
  const laptop = await Tab.open(context, middlebox.url, "Ada");
  const [phone, bob] = [await openElsewhere(), await openElsewhere("Bob")];
  await laptop.settle(bob, 1);
  const backup = await laptop.backUp();
  middlebox.closed = true;
  middlebox.cut();
  await expect(laptop.status).toHaveText("Connecting");
  const forked = await laptop.pay(bob, 500);
  await laptop.payment(forked).getByRole("button").click();
  await laptop.button("Save proof").click();
  await laptop.expectText(/cannot be saved.*this node is offline/);
  await laptop.button("Close").click();

  await phone.choose("Restore a backup", backup);
  await phone.button("Accept the risk").click();
  await phone.ready();
  await expect(phone.page.locator(".alerts")).toBeEmpty();
  await phone.settle(bob, 99);
  await phone.page.close();

  middlebox.closed = false;
  await laptop.page.evaluate(() => dispatchEvent(new Event("online")));
  await laptop.expectText("Another copy of this node has signed");
  await expect(laptop.status).toHaveText("Read-only");
  await expect(laptop.payment(forked)).toContainText("takes this payment no further");

  await laptop.button("Accept the risk").click();
  await expect(laptop.balance).toHaveText("900");
  await expect(laptop.page.locator(".alerts")).toBeEmpty();
  await laptop.settle(bob, 900);
  await expect(bob.balance).toHaveText("2000");
  await expect(bob.payment(forked)).toHaveCount(0);
  await expect(bob.page.getByTestId("blacklisted")).toHaveCount(0);
});
