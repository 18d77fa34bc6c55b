/** The relay spread over processes, as docs/deployment.md sets it up. */

import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { Deployment, type Service } from "./deployment.support";
import { test as base, expect, TACIT, Tab } from "./support";

const test = base.extend<{ deployment: Deployment }>({
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads what a fixture needs from this
  deployment: async ({}, use, info) => {
    const deployment = await Deployment.plan();
    await use(deployment);
    await deployment.end();
    if (info.status === info.expectedStatus) return;
    for (const { port, log } of deployment.services) await info.attach(`${port}`, { body: log });
  },
});

// The certificate is the test's own.
test.use({ ignoreHTTPSErrors: true });

async function expectMetric(gateway: Service, name: string, value: number): Promise<void> {
  await expect.poll(() => gateway.metric(name), name).toBe(value);
}

/** Reloads `tab` until nginx gives its socket to `gateway`, which has no other node. */
async function moveTo(gateway: Service, tab: Tab): Promise<void> {
  for (let reloads = 0; (await gateway.metric("sessions")) === 0; reloads++) {
    expect(reloads, "reloads").toBeLessThan(20);
    // nginx takes turns, so the same number of requests each time could always end on the other.
    if (reloads % 2) await tab.page.request.get(new URL("healthz", tab.page.url()).href);
    await tab.page.reload();
    await tab.ready();
  }
}

/** Each of a tab's payments as "ID VERDICT", sorted. They must fit on one page of its history. */
async function history(tab: Tab, count: number): Promise<string[]> {
  await tab.button(`See all ${count}`).click();
  const rows = tab.page.getByRole("dialog").getByTestId("payment");
  await expect(rows).toHaveCount(count);
  const listed = await rows.evaluateAll((all) =>
    all.map(({ dataset }) => `${dataset.id} ${dataset.verdict}`),
  );
  await tab.page.keyboard.press("Escape");
  await expect(rows).toHaveCount(0);
  return listed.sort();
}

test("tabs on two gateways lose no payment as a participant, a gateway and NATS are killed", async ({
  context,
  deployment,
}) => {
  test.slow();
  const { participants, gateways, nats, nginx, url } = deployment;
  const [east, west] = gateways;

  // nginx passes over a gateway that is down, so Ann gets east.
  await Promise.all([nats, ...participants, east, nginx].map((service) => service.start()));
  const ann = await Tab.open(context, url, "Ann");
  await west.start();
  const bob = await Tab.open(context, url, "Bob");
  await moveTo(west, bob);
  for (const gateway of gateways) {
    await expectMetric(gateway, "sessions", 1);
    await expectMetric(gateway, "nodes_online", 2);
  }

  const ids = [await ann.settle(bob, 100)];
  let annsBalance = 900;
  /** Signs a payment each way, and waits for neither. */
  const trade = async (): Promise<void> => {
    const amount = 10 + ids.length;
    ids.push(await ann.pay(bob, amount), await bob.pay(ann, 3));
    annsBalance += 3 - amount;
  };
  const expectAllValidated = async (): Promise<void> => {
    for (const tab of [ann, bob]) {
      await expect(tab.balance).toHaveText(String(tab === ann ? annsBalance : 2000 - annsBalance));
      await expect
        .poll(() => history(tab, ids.length))
        .toEqual(ids.map((id) => `${id} validated`).sort());
    }
  };
  /** Kills `service` while payments are being signed and others are under way. */
  const killUnderTraffic = async (service: Service | undefined): Promise<void> => {
    await trade();
    await Promise.all([trade(), service?.kill()]);
    await trade();
  };

  await killUnderTraffic(participants[0]);
  await expectAllValidated();
  await expectMetric(east, "participants_working", 3);

  await killUnderTraffic(west);
  await expectAllValidated();
  await expectMetric(east, "sessions", 2);

  // Bob goes back west, so that NATS is again the only way between the two.
  await west.start();
  await moveTo(west, bob);
  await expectMetric(east, "sessions", 1);

  await killUnderTraffic(nats);
  await expectMetric(east, "nodes_online", 1);
  await bob.expectVerdict(ids.at(-1) ?? "", "undecided");
  await nats.start();
  await expectAllValidated();
});

test("behind nginx with TLS and a path prefix, the class page and a terminal work too", async ({
  context,
  deployment,
}) => {
  const { gateways, url } = deployment;
  await Promise.all(deployment.services.map((service) => service.start()));
  for (const gateway of gateways) await expectMetric(gateway, "gateways", 2);
  expect(deployment.presenterUrl(gateways[0])).toBe(deployment.presenterUrl(gateways[1]));

  const addresses: string[] = [];
  const board = await context.newPage();
  board.on("request", (request) => addresses.push(request.url()));
  board.on("websocket", (socket) => addresses.push(socket.url()));
  await board.goto(deployment.presenterUrl(gateways[0]) ?? "");
  await expect(board.getByText(url.replace("https://", "").slice(0, -1)).first()).toBeVisible();
  expect(addresses).toContain(`${url.replace("https", "wss")}class/ws`);
  expect(addresses.filter((address) => !/^data:|^\w+s:\/\/[^/]+\/tacit\//.test(address))).toEqual(
    [],
  );

  const ann = await Tab.open(context, url.slice(0, -1), "Ann");
  const node = ["node", "--data", join(deployment.folder, "node"), "--timeout", "90", "--json"];
  const relay = ["--relay", url, "--ca-file", deployment.certificate];
  const { stdout } = await promisify(execFile)(TACIT, [...node, ...relay, "pay", ann.key, "25"]);
  await ann.expectVerdict(JSON.parse(stdout).id, "validated");
  await expect(ann.balance).toHaveText("1025");
  expect((await context.request.get(`${url}metrics`)).status()).toBe(404);
});
