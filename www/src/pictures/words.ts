import type { Offence } from "../generated";

/** Each completes a sentence that starts with the cheater's name. */
export const OFFENCES: Record<Offence, string> = {
  fork: "tried to fork its chain",
  double_spend: "spent a coin twice",
  invented_money: "invented money",
  bad_payment: "signed a payment that breaks the rules",
};
