/** IndexedDB that fails, fills up, is erased, is damaged, or comes from another release. */

import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import {
  beforeWorker,
  type Dump,
  dumpDatabases,
  expect,
  fillQuota,
  loadDatabase,
  ROOT,
  Tab,
  test,
} from "./support";

test("without IndexedDB there is no node, and the page says why", async ({ page, relay }) => {
  await beforeWorker(
    page,
    "IDBFactory.prototype.open = () => { throw new DOMException('Not here', 'SecurityError') }",
  );
  await page.goto(relay.url);
  await expect(page.getByRole("alert")).toContainText("is unavailable: it may not be opened.");
});

test("a node whose storage is full stops signing, and has lost nothing", async ({
  context,
  relay,
  openElsewhere,
}) => {
  const [a, b] = [new Tab(await context.newPage()), await openElsewhere()];
  const devtools = await context.newCDPSession(a.page);
  const { origin } = new URL(relay.url);
  // Chromium remembers how much room there was, so the quota comes before the first write.
  await devtools.send("Storage.overrideQuotaForOrigin", { origin, quotaSize: 1_000_000 });
  await a.page.goto(relay.url);
  await (await a.ready()).settle(b, 100);
  await fillQuota(a.page);
  await a.submit(b, 500);
  await a.expectText(/storage is full/);

  await devtools.send("Storage.overrideQuotaForOrigin", { origin });
  await a.button("Reload").click();
  await (await a.ready()).settle(b, 1);
  await expect(b.balance).toHaveText("1101");
});

test("a write that fails sends nothing, and a backup can still be saved", async ({ openNode }) => {
  const [a, b] = [await openNode(), await openNode()];
  await a.settle(b, 100);
  await a.page.workers()[0]?.evaluate(() => {
    IDBTransaction.prototype.commit = IDBTransaction.prototype.abort;
  });
  await a.submit(b, 500);
  await a.expectText("This node has stopped signing");
  await expect(a.page.getByTestId("signed")).toBeHidden();
  await a.button("Save a backup").click();
  expect(readFileSync(await a.save("Save a copy")).length).toBeGreaterThan(0);

  await a.button("Reload").click();
  await expect(a.balance).toHaveText("900");
  await (await a.ready()).settle(b, 1);
  await expect(b.balance).toHaveText("1101");
  await expect(b.payments).toHaveCount(2);
});

test("a connection that the browser closes is opened again, even in mid-write", async ({
  openNode,
}) => {
  const [a, b] = [await openNode(), await openNode()];
  /** Closes the connection at its next use: before it, during it, or having committed unsaid. */
  const close = async (when: "before" | "during" | "after"): Promise<void> =>
    a.page.workers()[0]?.evaluate((when) => {
      const { transaction } = IDBDatabase.prototype;
      IDBDatabase.prototype.transaction = function (...args) {
        IDBDatabase.prototype.transaction = transaction;
        if (when === "before") this.close();
        const started = transaction.apply(this, args);
        this.close();
        if (when === "during") started.commit = started.abort;
        if (when === "after") {
          started.addEventListener("complete", (event) => {
            event.stopImmediatePropagation();
            started.dispatchEvent(new Event("abort"));
          });
        }
        return started;
      };
    }, when);
  for (const when of ["before", "during", "after"] as const) {
    await close(when);
    await a.settle(b, 100);
  }
  await close("before");
  expect((await a.backUp()).length).toBeGreaterThan(0);
  await a.page.reload();
  await expect(a.balance).toHaveText("700");
  await expect(a.payments).toHaveCount(3);
  await expect(b.balance).toHaveText("1300");
});

test("storage that cannot be reopened, as in Safari, costs a reload and no payment", async ({
  context,
  openNode,
}) => {
  await context.clock.install();
  const [a, b] = [await openNode(), await openNode()];
  await a.page.workers()[0]?.evaluate(() => {
    IDBDatabase.prototype.transaction = IDBFactory.prototype.open = () => {
      throw new DOMException("Connection to Indexed Database server lost", "UnknownError");
    };
  });
  await b.pay(a, 100);
  await a.expectText("lost touch with its storage");
  await a.page.clock.fastForward(60_000);
  await a.page.evaluate(() => document.dispatchEvent(new Event("visibilitychange")));
  await expect(a.balance).toHaveText("1100");
});

test("erased storage stops the node, and takes key and chain together", async ({
  context,
  relay,
  openNode,
  openElsewhere,
}) => {
  const [a, b] = [await openNode(), await openElsewhere()];
  await a.settle(b, 100);
  const { key } = a;
  const devtools = await context.newCDPSession(a.page);
  const { origin } = new URL(relay.url);
  await devtools.send("Storage.clearDataForOrigin", { origin, storageTypes: "indexeddb" });

  await a.submit(b, 500);
  await a.expectText(/erased or closed this node's storage/);
  await a.button("Reload").click();
  await a.expectText("The browser erased this tab's node");
  expect((await a.ready()).key).not.toBe(key);
  await expect(b.payments).toHaveCount(1);
});

test("a damaged, truncated or newer store is refused by name and left untouched", async ({
  relay,
  openNode,
  openElsewhere,
}) => {
  const a = await openNode();
  await a.settle(await openElsewhere(), 100);
  await a.page.goto(`${relay.url}healthz`);
  const [good] = (await dumpDatabases(a.page)) as [Dump];
  const flip = (text: string): string => {
    const bytes = Buffer.from(text, "base64");
    bytes.writeUInt8(bytes.readUInt8(bytes.length - 1) ^ 1, bytes.length - 1);
    return bytes.toString("base64");
  };
  const cases: [Dump, RegExp][] = [
    [{ ...good, records: good.records.slice(0, -1) }, /damaged/],
    [{ ...good, records: good.records.toSpliced(1, 1) }, /damaged/],
    [{ ...good, records: good.records.map(([key, text]) => [key, flip(text)]) }, /damaged/],
    [{ ...good, version: 2 }, /newer Tacit/],
  ];
  for (const [dump, message] of cases) {
    await loadDatabase(a.page, dump);
    await a.page.goto(relay.url);
    await expect(a.page.getByRole("alert")).toContainText(message);
    await a.page.goto(`${relay.url}healthz`);
    expect(await dumpDatabases(a.page)).toEqual([dump]);
  }
});

test("small records are merged, and the node is the same afterwards", async ({ openNode }) => {
  const a = await openNode();
  const policies = a.page.getByRole("radio");
  const records = async (): Promise<number> =>
    (await dumpDatabases(a.page))[0]?.records.length ?? 0;
  let most = 0;
  for (let change = 1; (await records()) >= most; change++) {
    most = await records();
    expect(most).toBeLessThan(100);
    await policies.nth(change % 2).dispatchEvent("change");
    await expect(policies.nth(change % 2)).toBeChecked();
  }
  await a.rename("After the merge");
  await a.page.reload();
  expect((await a.ready()).name).toBe("After the merge");
});

const FIXTURE = join(ROOT, "tests/fixtures/v1/browser");

test("the browser store of version 1 opens", async ({ page, relay, openElsewhere }) => {
  if (process.env.TACIT_WRITE_FIXTURES) {
    const [ada, bo] = [await openElsewhere("Ada"), await openElsewhere("Bo")];
    await ada.settle(bo, 300);
    await bo.settle(ada, 1050);
    mkdirSync(FIXTURE, { recursive: true });
    const [dump] = await dumpDatabases(bo.page);
    writeFileSync(join(FIXTURE, "indexeddb.json"), `${JSON.stringify(dump, null, 1)}\n`);
    writeFileSync(join(FIXTURE, "network.json"), readFileSync(join(relay.data, "network.json")));
  }
  await page.goto(`${relay.url}healthz`);
  await loadDatabase(page, JSON.parse(readFileSync(join(FIXTURE, "indexeddb.json"), "utf8")));
  await page.route("**/network.json", (route) =>
    route.fulfill({ path: join(FIXTURE, "network.json") }),
  );
  await page.goto(relay.url);
  await page.getByRole("button", { name: /Resume .Bo/ }).click();

  const bo = new Tab(page);
  await expect(bo.balance).toHaveText("250");
  await expect(page.locator('[data-verdict="validated"]')).toHaveCount(2);
  await expect(bo.held).toHaveCount(2);
});
