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

test("tabs on two gateways lose no payment as a participant, a gateway and NATS are killed", async ({
  context,
  deployment,
}) => {
  test.slow();
  const { participants, gateways, nats, nginx, url } = deployment;
  const [east, west] = gateways;

  // nginx passes over a gateway that is down, which is how Ann gets east and Bob west.
  await Promise.all([nats, ...participants, east, nginx].map((service) => service.start()));
  const ann = await Tab.open(context, url, "Ann");
  await west.start();
  const bob = new Tab(await context.newPage());
  await bob.page.goto(url);
  await expect(async () => {
    await bob.page.reload();
    await bob.ready();
    expect(await west.metric("sessions")).toBe(1);
  }).toPass();
  for (const gateway of gateways) {
    await expectMetric(gateway, "sessions", 1);
    await expectMetric(gateway, "nodes_online", 2);
  }

  const ids: string[] = [];
  let annsBalance = 1000;
  /** Signs a payment each way, and waits for neither. */
  const trade = async (): Promise<void> => {
    const amount = 10 + ids.length;
    ids.push(await ann.pay(bob, amount), await bob.pay(ann, 3));
    annsBalance += 3 - amount;
  };
  const expectAllValidated = async (): Promise<void> => {
    for (const tab of [ann, bob]) {
      for (const id of ids) await tab.expectVerdict(id, "validated");
      await expect(tab.payments).toHaveCount(ids.length);
    }
    await expect(ann.balance).toHaveText(String(annsBalance));
    await expect(bob.balance).toHaveText(String(2000 - annsBalance));
  };
  /** Kills `service` while payments are being signed and others are under way. */
  const killUnderTraffic = async (service: Service | undefined): Promise<void> => {
    await trade();
    await Promise.all([trade(), service?.kill()]);
    await trade();
  };

  await trade();
  await expectAllValidated();

  await killUnderTraffic(participants[0]);
  await expectAllValidated();
  await expectMetric(east, "participants_working", 3);

  await killUnderTraffic(west);
  await expectAllValidated();
  await expectMetric(east, "sessions", 2);

  // Bob goes back west, so that NATS is again the only way between the two.
  await west.start();
  await expect(async () => {
    await bob.page.reload();
    await bob.ready();
    expect(await west.metric("sessions")).toBe(1);
  }).toPass();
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
