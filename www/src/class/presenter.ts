/** Whether this page may steer the class, and what came of its last request. */

import { useEffect, useRef, useState } from "preact/hooks";
import type { Control, Direction } from "../generated";
import { download, messageOf } from "../ui";
import { linkedSecret } from "../ui/link";
import { useLater } from "../ui/useLater";
import { fetchCsv, Refused, sendControl, sendDirection } from "./relay";

export interface Presenter {
  secret: string;
  send: (control: Control) => void;
  direct: (direction: Direction) => void;
  exportCsv: () => void;
}

export interface Notice {
  text: string;
  failed: boolean;
}

const STORAGE_KEY = "tacit-presenter";

const NOTICE_MS = 7_000;

/** The address bar is on the projector too, so the secret moves from there into this tab. */
function takeSecret(): string | null {
  const given = linkedSecret(location);
  const search = /secret/i.test(location.search) ? "" : location.search;
  if (given) history.replaceState(null, "", location.pathname + search);
  try {
    if (given) sessionStorage.setItem(STORAGE_KEY, given);
    return sessionStorage.getItem(STORAGE_KEY);
  } catch {
    return given;
  }
}

interface Role {
  /** Null on a page that only watches. */
  presenter: Presenter | null;
  /** The page has a secret, and the relay does not accept it. */
  rejected: boolean;
  notice: Notice | null;
}

/** The secret is checked on each connection, since another relay may have taken the address. */
export function usePresenter(connected: boolean): Role {
  const [secret, setSecret] = useState(takeSecret);
  const [accepted, setAccepted] = useState<boolean | null>(null);
  const [notice, setNotice] = useState<Notice | null>(null);
  const directing = useRef(false);

  useEffect(() => {
    const follow = (): void => setSecret((old) => takeSecret() ?? old);
    addEventListener("hashchange", follow);
    return () => removeEventListener("hashchange", follow);
  }, []);

  useEffect(() => {
    if (!secret || !connected) return;
    sendControl(secret, { type: "check" }).then(
      () => setAccepted(true),
      // Any other failure says nothing about the secret, and each control reports its own.
      (error) => setAccepted(!(error instanceof Refused && error.status === 401)),
    );
  }, [secret, connected]);

  useLater(() => setNotice(null), NOTICE_MS, [notice]);

  if (!secret || !accepted) return { presenter: null, rejected: accepted === false, notice };
  const fail = (error: unknown): void => setNotice({ text: messageOf(error), failed: true });
  const presenter: Presenter = {
    secret,
    send: (control) => {
      // A setting shows its own new value.
      const quiet = ["settings", "slow_motion", "bots"].includes(control.type);
      const tell = (text: string): void => setNotice(quiet ? null : { text, failed: false });
      sendControl(secret, control).then(tell, fail);
    },
    direct: (direction) => {
      // Presses made while the relay founds a new network would all land at once.
      if (directing.current) return;
      directing.current = true;
      sendDirection(secret, direction)
        .then(() => setNotice(null), fail)
        .finally(() => (directing.current = false));
    },
    exportCsv: () => {
      fetchCsv(secret).then((csv) => download("tacit-class.csv", csv, "text/csv"), fail);
    },
  };
  return { presenter, rejected: false, notice };
}
