/** The QR code on the class page. `tests/processes/deployment/room.rs` changes a real network. */

import type { Locator } from "@playwright/test";
import { expect, test } from "./support";
import { chromiumOptions } from "./support/browsers";

const usual = chromiumOptions();
test.use({
  launchOptions: { ...usual, args: [...usual.args, "--enable-features=WebContentsForceDark"] },
  colorScheme: null,
});

/** Whether the screen shows much black and much white there. */
async function isLegible(code: Locator): Promise<boolean> {
  const png = [...(await code.screenshot())];
  return code.page().evaluate(async (bytes) => {
    const picture = await createImageBitmap(new Blob([new Uint8Array(bytes)]));
    const context = new OffscreenCanvas(picture.width, picture.height).getContext("2d");
    context?.drawImage(picture, 0, 0);
    const { data = [] } = context?.getImageData(0, 0, picture.width, picture.height) ?? {};
    const greens = [...data].filter((_, at) => at % 4 === 1);
    const counts = [greens.filter((it) => it < 40), greens.filter((it) => it > 215)];
    return counts.every(({ length }) => length > greens.length / 5);
  }, png);
}

test("the QR code survives forced colours, and follows the relay and the presenter", async ({
  page,
  relay,
}) => {
  // Tests listen on loopback only, so this stands in for a laptop's networks.
  let addresses = [{ address: "10.0.0.7", interface: "en0" }];
  let chosen: string | null = null;
  const host = (): string => `${chosen ?? addresses[0]?.address}:8080`;
  await page.route("**/class/join.txt", (route) => route.fulfill({ body: `http://${host()}/` }));
  await page.route("**/class/addresses", (route) => {
    if (route.request().method() === "POST") ({ chosen } = route.request().postDataJSON());
    return route.fulfill({ json: { addresses, chosen } });
  });
  await page.goto(relay.presenterUrl);
  const link = (name: string): Locator => page.getByRole("link", { name });
  await expect(link("10.0.0.7:8080")).toHaveAttribute("translate", "no");
  const picker = page.getByRole("combobox", { name: "Address for phones" });
  await expect(picker).toHaveCount(0);

  addresses = [{ address: "172.20.10.4", interface: "en5" }, ...addresses];
  await expect(link("172.20.10.4:8080")).toBeVisible();
  await picker.selectOption("10.0.0.7 (en0)");
  await expect(link("10.0.0.7:8080")).toBeVisible();

  const code = page.getByRole("img", { name: /^QR code/ });
  for (const media of [{}, { forcedColors: "active" }, { media: "print" }] as const) {
    await page.emulateMedia(media);
    await expect.poll(() => isLegible(code), JSON.stringify(media)).toBe(true);
  }
});
