/** A tab's IndexedDB, seen from outside the node. */

import type { Page } from "@playwright/test";

/** A whole database, with the records' bytes in base64. */
export interface Dump {
  name: string;
  version: number;
  nodes: [slot: string, entry: string][];
  records: [key: [slot: string, offset: number], bytes: string][];
}

export function dumpDatabases(page: Page): Promise<Dump[]> {
  return page.evaluate(async () => {
    const done = <T>(request: IDBRequest<T>): Promise<T> =>
      new Promise((resolve, reject) => {
        request.onsuccess = () => resolve(request.result);
        request.onerror = () => reject(request.error);
      });
    const dumps = [];
    for (const { name = "" } of await indexedDB.databases()) {
      const database = await done(indexedDB.open(name));
      const transaction = database.transaction(["nodes", "records"]);
      const rows = async (name: string): Promise<[IDBValidKey, unknown][]> => {
        const store = transaction.objectStore(name);
        const [keys, values] = await Promise.all([done(store.getAllKeys()), done(store.getAll())]);
        const text = (value: string | Uint8Array): string =>
          typeof value === "string"
            ? value
            : btoa(Array.from(value, (byte) => String.fromCharCode(byte)).join(""));
        return keys.map((key, i) => [key, text(values[i])]);
      };
      const [nodes, records] = await Promise.all([rows("nodes"), rows("records")]);
      dumps.push({ name, version: database.version, nodes, records } as Dump);
      database.close();
    }
    return dumps;
  });
}

/** Replaces a database with `dump`. No node may be running on the page. */
export function loadDatabase(page: Page, dump: Dump): Promise<void> {
  return page.evaluate(({ name, version, nodes, records }) => {
    indexedDB.deleteDatabase(name);
    const opening = indexedDB.open(name, version);
    opening.onupgradeneeded = () => {
      const entries = opening.result.createObjectStore("nodes");
      for (const [slot, entry] of nodes) entries.put(entry, slot);
      const store = opening.result.createObjectStore("records");
      for (const [key, text] of records) {
        store.put(
          Uint8Array.from(atob(text), (byte) => byte.charCodeAt(0)),
          key,
        );
      }
    };
    return new Promise<void>((resolve, reject) => {
      opening.onsuccess = () => resolve(opening.result.close());
      opening.onerror = () => reject(opening.error);
    });
  }, dump);
}

/** Writes into another database until the origin has no room left. Its quota must be small. */
export function fillQuota(page: Page): Promise<void> {
  return page.evaluate(async () => {
    const opening = indexedDB.open("ballast");
    opening.onupgradeneeded = () => opening.result.createObjectStore("ballast");
    await new Promise((resolve) => opening.addEventListener("success", resolve));
    for (let key = 0, size = 32_768; size >= 32; key++) {
      if (key > 500) throw new Error("The quota is not enforced.");
      const transaction = opening.result.transaction("ballast", "readwrite");
      transaction.objectStore("ballast").put(crypto.getRandomValues(new Uint8Array(size)), key);
      const fitted = await new Promise((resolve) => {
        transaction.oncomplete = () => resolve(true);
        transaction.onabort = () => resolve(false);
      });
      if (!fitted) size /= 4;
    }
  });
}

/** Runs `script` at the start of the page's worker, from the next load on. */
export async function beforeWorker(page: Page, script: string): Promise<void> {
  await page.route("**/assets/worker-*.js", async (route) => {
    const response = await route.fetch();
    await route.fulfill({ response, body: `${script};\n${await response.text()}` });
  });
}
