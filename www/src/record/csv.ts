/** A record's answers and payments, as tables. */

import { short } from "../ui/format";
import { type ClassRecord, nameOf, PAYMENT, type Person } from "./record";

/** Quotes text. An apostrophe keeps a spreadsheet from running what looks like a formula. */
function text(value: string): string {
  const formula = /^[\t\r\n]|^\s*[=+\-@＝＋－＠]/.test(value);
  return `"${formula ? "'" : ""}${value.replaceAll('"', '""')}"`;
}

/** Without a byte-order mark, Excel reads names in the local code page. */
function table(header: string, rows: string[]): string {
  return `\ufeff${[header, ...rows].join("\r\n")}\r\n`;
}

/** A row for each answer. The last two cells are empty if the network never decided. */
export function answersCsv({ questions, people }: ClassRecord): string {
  const rows = questions.flatMap(({ poll, answers }, number) => {
    const [question, options] = [text(poll.question), poll.options.map(text)];
    const right = options[poll.right ?? -1];
    return answers.flatMap(([place, option]) => {
      const person = people[place];
      if (!person) return [];
      const who = [text(nameOf(person)), text(person.key)];
      const verdict = right && option === poll.right;
      return [number + 1, question, ...who, options[option], right, verdict].join();
    });
  });
  return table("number,question,name,key,answer,right_answer,is_right", rows);
}

/**
 * Each name ends in the start of its key. That keeps namesakes apart, and keeps the trace reader
 * from taking `NULL` for no name or `1.0` for `1`.
 */
function partyNames(people: Person[]): string[] {
  const taken = new Set<string>();
  return people.map(({ key, name }) => {
    const tag = taken.has(short(key)) ? key : short(key);
    taken.add(short(key));
    // The reader takes 256 bytes of a name.
    const printable = [...(name ?? "Node").replace(/\p{Cc}/gu, " ")].slice(0, 40).join("");
    return text(`${printable} (${tag})`);
  });
}

/** What `tacit simulate --trace` reads. */
export function traceCsv({ started, people, payments }: ClassRecord): string {
  const names = partyNames(people);
  const rows: string[] = [];
  for (let place = 0; place < payments.length; place += PAYMENT) {
    const [at = 0, from = 0, to = 0, amount] = payments.subarray(place, place + PAYMENT);
    rows.push(`${new Date(started + at).toISOString()},${names[from]},${names[to]},${amount}`);
  }
  return table("time,from,to,amount", rows);
}
