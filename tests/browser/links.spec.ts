/** Links and names, as mail, chat and keyboards leave them. The readers' own cases are in Rust. */

import { execFileSync } from "node:child_process";
import { linkedSecret, linkSetting } from "../../www/src/ui/link";
import { expect, TACIT, test } from "./support";

const at = (address: string): URL => new URL(address, "http://room/");

test("a setting and a secret are found in an address that was passed on", () => {
  for (const query of [
    "?code=a%26b&me",
    "?me&amp;CODE=a%26b",
    "?code%3Da%2526b%26me.",
    "?x=1?code=a%26b&me)",
  ]) {
    expect([linkSetting("code", at(query)), linkSetting("me", at(query))]).toEqual(["a&b", ""]);
  }
  expect(linkSetting("me", at("?menu&code=x%26y"))).toBeNull();
  expect(linkSetting("me", at("?code=me"))).toBeNull();

  const [start, end] = ["0123456789abcdef", "fedcba9876543210"];
  for (const address of [
    `#secret=${start}${end}).`,
    `#secret%3D${start}%C2%AD${end}?utm_source=mail`,
    `?secret=${start}%0D%0A>%20${end}%20and%20then`,
    `#secret=${start}${end}`.toUpperCase(),
  ]) {
    expect(linkedSecret(at(address))).toBe(start + end);
  }
  expect(linkedSecret(at("#secret=MyOwnSecretOf2026."))).toBe("MyOwnSecretOf2026");
});

test("the page and the terminal read a changed link as the same run", async ({ page, relay }) => {
  const replay = (link: string) =>
    execFileSync(TACIT, ["replay", link], { encoding: "utf8" }).trim();
  const settings = "nodes=3&pattern=ring&payments=6&amount=900&t=11000";
  const digest = replay(settings);
  for (const path of [
    `lab/?${settings}&fbclid=x`,
    `Lab%23/compare%3F${encodeURIComponent(settings.replaceAll("&", "&amp;"))}).`,
  ]) {
    await page.goto(relay.url + path);
    await expect(page.getByTestId("digest")).toHaveAttribute("data-digest", digest);
    expect(replay(relay.url + path)).toBe(digest);
  }
  await expect(page).toHaveURL(/sources=/);
  expect(replay(page.url())).toBe(digest);

  await page.goto(`${relay.presenterUrl.replace("#", "%23")}.`);
  await expect(page).toHaveURL(relay.classUrl);
  const secret = await page.evaluate(() => sessionStorage.getItem("tacit-presenter"));
  expect(secret).toBe(relay.presenterUrl.split("=")[1]);
});

test("a tab compares names by the browser's own Unicode tables", async ({ openNode }) => {
  const first = await openNode("Zoë Strauß");
  await openNode("ＺＯＥ\u0308 STRAUSS\u00ad");
  await expect(first.page.getByTestId("node-name")).toHaveText(/^Zoë Strauß \(\w+\)$/);
});
