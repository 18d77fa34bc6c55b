import type { Page } from "@playwright/test";

/** Frames a second over this many milliseconds, and the 99th percentile of their times. */
export async function countFrames(page: Page, ms: number): Promise<{ rate: number; slow: number }> {
  const times = await page.evaluate(async (duration) => {
    const frame = (): Promise<number> => new Promise(requestAnimationFrame);
    const start = await frame();
    const times: number[] = [];
    for (let last = start; last - start < duration; ) {
      const now = await frame();
      times.push(now - last);
      last = now;
    }
    return times.sort((a, b) => a - b);
  }, ms);
  const rate = (1000 * times.length) / times.reduce((sum, time) => sum + time);
  return { rate, slow: times[Math.floor(0.99 * times.length)] ?? 0 };
}
