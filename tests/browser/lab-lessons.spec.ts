/** Walks every lesson forward and back, and holds each step to what its words claim. */

import type { Page } from "@playwright/test";
import { expect, JARGON, test } from "./support";

/** A step's figures by name, with the answer to the last prediction as `outcome`. */
type Figures = Record<string, string>;

function number(figures: Figures | undefined, name: string): number {
  const text = figures?.[name] ?? "";
  return Number.parseFloat(text.replaceAll(",", "")) * (text.endsWith("kB") ? 1000 : 1);
}

const CLAIMS: Record<string, (steps: Figures[]) => void> = {
  "your own chain": (steps) => {
    expect(steps).toMatchObject([
      { balance: "1,000" },
      { outcome: "Ann's and Bob's", bob: "1,300", cat: "0 payments" },
      { digest: expect.stringMatching(/^[0-9a-f]{8}$/), held: steps[2]?.digest },
      { outcome: "The next block no longer fits", broken: "2" },
      { outcome: expect.stringMatching(/^No/), broken: "0 broken links", changed: "2 checkpoints" },
    ]);
  },
  "checkpoints and rounds": (steps) => {
    expect(steps).toMatchObject([
      { one: expect.stringMatching(/^[1-9]\d\d B$/) },
      { included: "2 checkpoints", signers: "3 of 4" },
      { outcome: "The same as for one", many: steps[0]?.one },
      { idle: "0 rounds", dan: "1 block" },
      { outcome: "The committee turns it down", excluded: "1 checkpoint" },
    ]);
    expect(number(steps[2], "offers")).toBeGreaterThan(10 * number(steps[2], "many"));
  },
  "why a proof convinces": (steps) => {
    expect(steps).toMatchObject([
      { bob: "1,300" },
      { outcome: "Bob's and Ann's", held: "Ann and Bob" },
      { passed: "6 of 6", verdict: "validated" },
      { outcome: expect.stringMatching(/^Bob/), ann: "0 messages" },
    ]);
  },
  "a double spend, caught": (steps) => {
    expect(steps).toMatchObject([
      { bob: "validated", change: "700" },
      { outcome: "Cat", cat: "falsified", rule: "2" },
      { warned: "Bob, Cat and Dan", bob: "validated" },
      { outcome: "Undecided", cat: "undecided", balance: "1,000" },
      { cat: "validated", balance: "1,200" },
    ]);
  },
  "groups shard themselves": (steps) => {
    expect(steps).toMatchObject([
      { chains: "1 chain" },
      { outcome: "Four", chains: "4" },
      { outcome: "Still four", chains: "4" },
      { verdict: "validated", brought: expect.stringContaining("Ann") },
    ]);
    const growth = (name: string): number => number(steps[2], name) / number(steps[1], name);
    expect(growth("validated")).toBeCloseTo(2, 0);
    expect(growth("bytes")).toBeCloseTo(1, 0.5);
    expect(growth("share")).toBeCloseTo(0.5, 1);
    expect(number(steps[3], "eve")).toBe(4 + (steps[3]?.brought?.split(/, | and /).length ?? 0));
  },
  "rational senders keep shards small": (steps) => {
    expect(steps).toMatchObject([
      {},
      { outcome: "The newer one, from Bob", oldest: "3 new chains", least: "0" },
      {},
      { outcome: "Naive wallets hold over twice as many" },
    ]);
    expect(number(steps[3], "oldest")).toBeGreaterThan(2 * number(steps[3], "least"));
  },
  "the worst case": (steps) => {
    expect(steps).toMatchObject([
      {},
      { outcome: expect.stringMatching(/^No/), oldest: "6", least: "6" },
      { outcome: "About twice as many", others: "0" },
    ]);
    expect(number(steps[2], "share")).toBeGreaterThan(70);
    expect(number(steps[2], "bytes")).toBeGreaterThan(1.4 * number(steps[1], "bytes"));
  },
  "do shards last?": (steps) => {
    expect(steps).toMatchObject([
      {},
      { outcome: "They go on growing, to over twice as many", oldest: "20" },
      { merged: "1 coin", apart: "2 coins" },
      { outcome: "With the coins kept apart", least: "5 chains", apart: "4" },
      { outcome: "Slow their growth", least: steps[1]?.least },
      { outcome: "None" },
    ]);
    expect(number(steps[1], "least")).toBeGreaterThan(2 * number(steps[0], "least"));
    expect(number(steps[4], "apart")).toBeLessThan(0.75 * number(steps[4], "least"));
    expect(number(steps[4], "apart")).toBeGreaterThan(number(steps[4], "halfway") + 1);
    expect(number(steps[5], "apart")).toBeGreaterThan(0.75 * 12);
  },
};

/** Each lesson's questions: a letter for each option, and a capital for the one that comes true. */
const ANSWERS = [
  "aBc Ab aB",
  "abC Ab",
  "aBc Abc",
  "abC Abc",
  "aBc Ab",
  "aB abC",
  "Ab aB",
  "aB Abc aBc abC",
];

test("the right prediction has no favourite place", () => {
  const questions = ANSWERS.join(" ").split(" ");
  for (const options of [2, 3]) {
    const alike = questions.filter((question) => question.length === options);
    for (const place of "ABC".slice(0, options)) {
      const right = alike.filter((question) => question.includes(place)).length;
      expect(Math.abs(right - alike.length / options), `${place} of ${options}`).toBeLessThan(1);
    }
  }
});

async function figuresOf(page: Page, step: number): Promise<Figures> {
  await expect(page.locator(".lesson")).toHaveAttribute("data-step", `${step}`, {
    timeout: 150_000,
  });
  const marked = page.locator("[data-figure], [data-testid=outcome]");
  expect(await page.getByRole("main").textContent()).not.toMatch(JARGON);
  return Object.fromEntries(
    await marked.evaluateAll((all) =>
      all.map((it) => [it.dataset.figure ?? "outcome", it.textContent]),
    ),
  );
}

Object.entries(CLAIMS).forEach(([title, check], index) => {
  test(`lesson ${index + 1} shows what it claims: ${title}`, async ({ page, relay }) => {
    await page.emulateMedia({ reducedMotion: "reduce" });
    await page.goto(`${relay.labUrl}#/lessons/${index + 1}`);
    await expect(page.getByRole("heading", { level: 1 })).toContainText(title, {
      ignoreCase: true,
    });
    const steps = [await figuresOf(page, 1)];
    const answers: string[] = [];
    while (!(await page.locator(".lesson-moral").isVisible())) {
      const options = await page.locator(".lesson-ask button").allTextContents();
      await page.getByRole("button", { name: "Next", exact: true }).click();
      steps.push(await figuresOf(page, steps.length + 1));
      const letter = (option: string): string =>
        option.slice(1) === steps.at(-1)?.outcome
          ? option.charAt(0)
          : option.charAt(0).toLowerCase();
      if (options.length > 0) answers.push(options.map(letter).join(""));
    }
    check(steps);
    expect(answers.join(" ")).toBe(ANSWERS[index]);
    for (let step = steps.length - 1; step >= 1; step--) {
      await page.getByRole("button", { name: "Back", exact: true }).click();
      expect(await figuresOf(page, step)).toEqual(steps[step - 1]);
    }
  });
});

test("a prediction is held against the run, and a remote turns the steps", async ({
  page,
  relay,
}) => {
  await page.goto(`${relay.labUrl}#/lessons/1`);
  await page.getByRole("button", { name: "All three" }).click();
  await page.keyboard.press("PageDown");
  await expect(page.getByText("You said “All three”. The run says: Ann's and Bob's")).toBeVisible();
  await page.keyboard.press("PageUp");
  await page.getByRole("button", { name: "Ann's and Bob's" }).click();
  await page.keyboard.press("Space");
  await expect(page.getByText("As you predicted: Ann's and Bob's")).toBeVisible();
});

test("tampering breaks the chain for any amount but the true one", async ({ page, relay }) => {
  await page.goto(`${relay.labUrl}#/lessons/1/4`);
  await expect(page.getByRole("alert")).toContainText("does not hold the digest");
  await page.getByRole("slider").fill("300");
  await expect(page.getByText("A validator accepts this chain.")).toBeVisible();
  await page.getByRole("slider").fill("310");
  await expect(page.getByRole("alert")).toContainText("does not hold the digest");
  await page.getByRole("button", { name: "Next", exact: true }).click();
  await expect(page.getByRole("alert")).toContainText("does not include that checkpoint");
});
