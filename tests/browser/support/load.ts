/** What opening the node page downloads. */

import type { BrowserContext } from "@playwright/test";
import { Tab } from "./tab";

export interface Download {
  path: string;
  type: string;
  /** As sent, so compressed. */
  bytes: number;
}

/** Opens a node in a profile with an empty cache. */
export async function firstLoad(context: BrowserContext, url: string): Promise<[Tab, Download[]]> {
  const asked = new Set<string>();
  context.on("request", (request) => asked.add(request.url()));
  const tab = await Tab.open(context, url);
  const measure = async (address: string): Promise<Download> => {
    const response = await fetch(address, { headers: { "accept-encoding": "gzip" } });
    await response.arrayBuffer();
    const [type, length] = ["type", "length"].map((name) =>
      response.headers.get(`content-${name}`),
    );
    return {
      path: address.replace(url, ""),
      type: type ?? "",
      bytes: Number(length ?? Number.NaN),
    };
  };
  return [tab, await Promise.all([...asked].map(measure))];
}
