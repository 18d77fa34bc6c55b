/** Asks the relay over http. The path is relative, for the sake of path prefixes. */
export async function askRelay(
  path: string,
  patienceMs: number,
  options?: RequestInit,
): Promise<Response> {
  const limit = new AbortController();
  const timer = setTimeout(() => limit.abort(), patienceMs);
  const asking = fetch(path, { ...options, cache: "no-store", signal: limit.signal });
  const response = await asking.catch(() => null);
  clearTimeout(timer);
  // A proxy, or the login page of a Wi-Fi, may answer in the relay's place.
  if (!response || (response.ok && response.headers.get("content-type")?.includes("html"))) {
    throw new Error("The relay cannot be reached.");
  }
  return response;
}
