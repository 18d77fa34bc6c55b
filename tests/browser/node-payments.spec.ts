import { dumpDatabases, expect, expectAccessible, Tab, test } from "./support";

for (const origin of ["url", "plainUrl"] as const) {
  const where = origin === "url" ? "loopback" : "plain http";
  test(`on ${where}, a coin is passed on and validated after its first sender has left`, async ({
    context,
    relay,
  }) => {
    const open = (): Promise<Tab> => Tab.open(context, relay[origin]);
    const [a, b, c] = [await open(), await open(), await open()];
    expect(new Set([a.key, b.key, c.key]).size).toBe(3);
    expect(await a.page.evaluate(() => isSecureContext)).toBe(origin === "url");

    await a.settle(b, 300);
    await a.page.reload();
    await expect(a.balance).toHaveText("700");
    await a.page.close();
    await b.settle(c, 1200);

    for (const [tab, balance] of [
      [b, "100"],
      [c, "2200"],
    ] as const) {
      await expect(tab.balance).toHaveText(balance);
      const { key, name } = tab;
      await tab.page.reload();
      expect(await tab.ready()).toMatchObject({ key, name });
      await expect(tab.balance).toHaveText(balance);
    }
    expect(await c.heldKeys()).toEqual([a.key, b.key, c.key].sort());
    await expect(c.held.filter({ hasText: a.name })).toContainText(/1,200 from/);
  });
}

test("paying an offline node leaves the change spendable, and completes on its return", async ({
  openNode,
}) => {
  const [a, b, c] = [await openNode(), await openNode(), await openNode()];
  await b.page.goto("about:blank");
  await expect(a.page.getByTestId("peer")).toHaveCount(1);

  const waiting = await a.pay(b, 100);
  await expect(a.balance).toHaveText("900");
  await a.settle(c, 850);
  await a.expectVerdict(waiting, "undecided");
  await expect(a.page.getByTestId("outgoing")).toHaveText("100");

  await b.page.goBack();
  await b.expectVerdict(waiting, "validated");
  await a.expectVerdict(waiting, "validated");
  await expect(b.balance).toHaveText("1100");
  await expect(a.balance).toHaveText("50");
});

test("a payment that the relay's death interrupts completes exactly once", async ({
  relay,
  openNode,
}) => {
  const [a, b] = [await openNode(), await openNode()];
  await a.settle(b, 1);
  await relay.control({ type: "participant", seat: 0, order: "stop" });
  await relay.control({ type: "participant", seat: 1, order: "stop" });
  await a.expectText("Rounds have halted");
  await b.expectText("Rounds have halted");
  const id = await a.pay(b, 250);
  await expect(b.page.getByTestId("incoming")).toHaveText("250");

  await relay.kill();
  await expect(a.status).toHaveText("Connecting");
  const whileDown = await a.pay(b, 9);
  await relay.start();

  for (const tab of [a, b]) {
    await tab.expectVerdict(id, "validated");
    await tab.expectVerdict(whileDown, "validated");
    await expect(tab.payments).toHaveCount(3);
    await expect(tab.page.getByText("Rounds have halted")).toBeHidden();
  }
  await expect(a.balance).toHaveText("740");
  await expect(b.balance).toHaveText("1260");
});

test("a bad amount or receiver gets a message beside its field, and nothing is signed", async ({
  openNode,
}) => {
  const [a, b] = [await openNode(), await openNode()];
  const refused = {
    "": /Enter an amount/,
    "0": /at least 1/,
    "-3": /negative/,
    "10.5": /whole number/,
    "1001": /1,?000/,
    "99999999999999999999999": /too large/,
    ten: /must be a number/,
  };
  for (const [typed, message] of Object.entries(refused)) {
    await a.submit(b, typed);
    await expect(a.amount).toHaveAccessibleDescription(message);
    await expect(a.amount).toHaveAttribute("aria-invalid", "true");
  }
  await a.submit({ key: "" }, 5);
  await expect(a.to).toHaveAttribute("aria-invalid", "true");
  await expect(a.to).toHaveAccessibleDescription(/\w/);

  await a.page.reload();
  await expect(a.balance).toHaveText("1000");
  await expect(a.payments).toHaveCount(0);
});

test("amounts mean what people mean by them, and a double tap pays once", async ({
  context,
  serve,
}) => {
  const { url } = await serve("--opening-balance", "5000");
  const [a, b] = [await Tab.open(context, url), await Tab.open(context, url)];
  for (const typed of [" 10 ", "1,000", "1 000", "１０"]) await a.pay(b, typed);
  await a.amount.fill("7");
  await a.button("Pay").dblclick();

  await expect(b.balance).toHaveText("7027");
  await expect(a.balance).toHaveText("2973");
});

test("names stay text, and two nodes of one name can be told apart", async ({ openNode }) => {
  const markup = "<script>alert(1)</script><img src=x>";
  const [a, b] = [await openNode(markup), await openNode("سارة 🦊")];
  await a.settle(b, 5);
  await expect(b.payments).toContainText(markup);
  await expect(a.payments).toContainText("سارة 🦊");
  await expect(b.page.locator("main img, main script")).toHaveCount(0);

  await a.rename("=1+1");
  await b.rename("=1+1");
  const c = await openNode();
  const options = c.to.locator("option", { hasText: "=1+1" });
  await expect(options).toHaveCount(2);
  expect(new Set(await options.allTextContents()).size).toBe(2);

  await c.button("Rename").click();
  await c.page.getByLabel("Name", { exact: true }).fill("🦊".repeat(40));
  await c.button("Save").click();
  await expect(c.page.getByLabel("Name", { exact: true })).toHaveAccessibleDescription(/too long/);
});

test("the preview shows each policy's proof, and the receiver then holds just that", async ({
  openNode,
}) => {
  const [a, b, c] = [await openNode(), await openNode(), await openNode()];
  await a.settle(b, 100);
  await c.settle(b, 100);
  await b.settle(a, 1000);

  await b.to.selectOption(c.key);
  await b.amount.fill("100");
  const [least, oldest] = ["least-proof", "oldest"].map((policy) => `choice-${policy}`) as [
    string,
    string,
  ];
  await expect(b.page.getByTestId(least)).toContainText("0 new chains");
  await expect(b.page.getByTestId(least)).toContainText(c.name);
  await expect(b.page.getByTestId(oldest)).toContainText("1 new chain");
  await expect(b.page.getByTestId(oldest)).toContainText(a.name);

  await b.settle(c, 100);
  expect(await c.heldKeys()).toEqual([b.key, c.key].sort());
  await b.page.getByRole("radio", { name: "Oldest first" }).click();
  await b.settle(c, 100);
  expect(await c.storedKeys()).toEqual([a.key, b.key, c.key].sort());
});

test("an amount that keep-apart sends in parts is one payment on both pages", async ({
  openNode,
}) => {
  const [a, b, c, d] = [await openNode(), await openNode(), await openNode(), await openNode()];
  await b.settle(d, 1000);
  await a.settle(b, 100);
  await c.settle(b, 200);
  await b.page.getByRole("radio", { name: "Keep apart" }).click();
  await b.to.selectOption(d.key);
  await b.amount.fill("250");
  await expect(b.page.getByTestId("choice-keep-apart")).toContainText(/used.*in 2 parts/);

  const id = await b.settle(d, 250);
  await expect(b.payment(id)).toContainText("−250");
  await expect(b.payments).toHaveCount(4);
  await d.page.reload();
  await expect(d.balance).toHaveText("2250");
  await expect(d.payments).toHaveCount(2);
  await expect(d.payment(id)).toContainText("+250");

  await d.payment(id).getByRole("button").click();
  const dialog = d.page.getByRole("dialog", { name: /^250 from/ });
  await expect(dialog.locator(".payment-id")).toHaveText(id);
  await dialog.getByLabel("Part").selectOption({ index: 1 });
  await expect(dialog.locator(".payment-id")).not.toHaveText(id);
  await expect(dialog.locator('[data-result="passed"]')).toHaveCount(6);
  await expectAccessible(d.page);
});

test("a network with a join code admits a tab only with it", async ({ context, serve }) => {
  const relay = await serve("--join-code", "a&b c");
  const tab = new Tab(await context.newPage());
  const code = tab.page.getByLabel("Join code");
  await tab.page.goto(relay.url);
  await code.fill("wrong");
  await tab.button("Join").click();
  await expect(code).toHaveAccessibleDescription(/wrong/);
  await code.fill("a&b c");
  await tab.button("Join").click();

  await expect((await tab.ready()).balance).toHaveText("1000");
  expect((await dumpDatabases(tab.page))[0]?.nodes).toHaveLength(1);
});

test("the node page fits a phone and is accessible, light and dark", async ({ openNode }) => {
  const [a, b] = [await openNode("W".repeat(60)), await openNode()];
  await b.page.setViewportSize({ width: 320, height: 640 });
  const id = await a.settle(b, 300);
  await b.to.selectOption(a.key);
  await b.amount.fill("1200");
  await expect(b.page.getByLabel("Preview")).toBeVisible();
  expect(await b.page.evaluate(() => document.documentElement.scrollWidth)).toBe(320);

  for (const colorScheme of ["light", "dark"] as const) {
    await b.page.emulateMedia({ colorScheme, reducedMotion: "reduce" });
    await expectAccessible(b.page);
    await b.payment(id).getByRole("button").press("Enter");
    await expect(b.page.locator('[data-result="passed"]')).toHaveCount(6);
    await expectAccessible(b.page);
    await b.page.keyboard.press("Escape");
    await expect(b.payment(id).getByRole("button")).toBeFocused();
  }
});
