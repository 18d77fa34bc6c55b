/** Figures as people read them. The pages are in English, so the separators are too. */

import type { Policy } from "../generated";

const whole = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const rough = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });

/** `1,200`. Text is taken as digits, for amounts that do not fit a number. */
export function formatNumber(value: number | string): string {
  return whole.format(typeof value === "string" ? BigInt(value) : value);
}

/** `512 B`, `1.25 kB`, `34 MB`. */
export function formatBytes(bytes: number): string {
  const units = ["B", "kB", "MB", "GB", "TB"];
  let unit = 0;
  let size = bytes;
  for (; size >= 999.5 && unit < units.length - 1; unit++) size /= 1000;
  return `${(unit === 0 ? whole : rough).format(size)} ${units[unit]}`;
}

/** A share from 0 to 1 as `43%`, with a decimal below one in ten. */
export function formatPercent(share: number): string {
  return `${Number((share * 100).toFixed(share < 0.1 ? 1 : 0))}%`;
}

/** `1 chain`, `2 chains`. */
export function count(number: number, one: string, many = `${one}s`): string {
  return `${formatNumber(number)} ${number === 1 ? one : many}`;
}

/** The start of a key, digest or payment id, as the terminal prints it. */
export function short(hex: string): string {
  return hex.slice(0, 8);
}

/** A name for use inside plain text, where right-to-left letters must not reorder its neighbours. */
export function isolate(name: string): string {
  return `\u2068${name}\u2069`;
}

export const UNREADABLE = "The browser could not read this file. Is it a folder, or has it moved?";
const FAULT = "The browser refused this, or Tacit has a fault. Try again, or reload the page.";

/** What was thrown, as a sentence. Tacit throws plain errors; the browser's own go to the console. */
export function messageOf(error: unknown, otherwise = FAULT): string {
  if (!(error instanceof Error)) return String(error);
  if (error.name === "Error") return error.message;
  console.error(error);
  return ["NotReadableError", "NotFoundError"].includes(error.name) ? UNREADABLE : otherwise;
}

/** Joins the class names that apply. */
export function classes(...names: (string | false | null | undefined)[]): string {
  return names.filter(Boolean).join(" ");
}

export const POLICIES: [Policy, string][] = [
  ["least-proof", "Least proof"],
  ["oldest", "Oldest first"],
  ["keep-apart", "Keep apart"],
];
