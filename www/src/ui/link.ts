/** The settings in a page's address, as mail, chat and slides leave them. */

type Address = Pick<Location, "search" | "hash">;

/** The most times that an address is taken to have been encoded. */
const LAYERS = 3;

function decoded(text: string): string {
  return new URLSearchParams(`it=${text.replaceAll("&", "%26")}`).get("it") ?? text;
}

/** The text of a setting: empty if it has none, and null if the address does not have it. */
export function linkSetting(name: string, { search, hash }: Address = location): string | null {
  const setting = new RegExp(`[?&#](?:amp;)*${name}(?:=([^&#]*)|(?![\\w%-]))`, "i");
  let address = search + hash;
  for (let layer = 0; layer <= LAYERS; layer++) {
    const found = setting.exec(address);
    // The gateway takes punctuation off a join code, as only it can tell what belongs to that.
    if (found) return decoded(found[1] ?? "");
    address = decoded(address).replace(/\p{DI}/gu, "");
  }
  return null;
}

/** A presenter's secret is letters and digits, so whatever else is stuck to it can go. */
export function linkedSecret(address: Address): string | null {
  let text = linkSetting("secret", address) ?? "";
  for (let layer = 0; layer < LAYERS; layer++) text = decoded(text);
  const pieces = text.replace(/\p{DI}/gu, "").split(/[\s>]+/);
  // A relay makes 32 digits, which a line break may part and a sentence may follow.
  const made = /^[\da-f]{32}/i.exec(pieces.join(""))?.[0];
  const first = /^[a-z\d]+/i.exec(pieces[0] ?? "")?.[0] ?? null;
  const secret = made && made.length >= (first?.length ?? 0) ? made : first;
  const isShouted = /SECRET/.test(address.search + address.hash);
  return isShouted ? (secret?.toLowerCase() ?? null) : secret;
}
