import { chain } from "./chain";
import { doubleSpend } from "./doubleSpend";
import { everyone } from "./everyone";
import { groups } from "./groups";
import { lasting } from "./lasting";
import type { Lesson } from "./lesson";
import { proof } from "./proof";
import { ring } from "./ring";
import { rounds } from "./rounds";

export const LESSONS: Lesson[] = [
  chain,
  rounds,
  proof,
  doubleSpend,
  groups,
  ring,
  everyone,
  lasting,
];
