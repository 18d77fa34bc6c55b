/**
 * What a browser, or a page around ours, can lack or forbid: each with its way out, in the words of
 * that browser's settings. What keeps this script itself from running is in `unstarted.html`.
 */

type Browser = "ios" | "safari" | "edge" | "firefox" | "chrome";

function browser(): Browser {
  const agent = navigator.userAgent;
  // An iPad says that it is a Mac.
  if (/iPhone|iPad/.test(agent) || (/Macintosh/.test(agent) && navigator.maxTouchPoints > 1)) {
    return "ios";
  }
  if (/EdgA?\//.test(agent)) return "edge";
  if (/Firefox\//.test(agent)) return "firefox";
  return /Chrome\//.test(agent) ? "chrome" : "safari";
}

const SETTINGS = {
  wasm: {
    ios: "In Safari, tap the page menu beside the address, then Website Settings, and turn Lockdown Mode off for this site. For another app, see Settings › Privacy & Security › Lockdown Mode › Configure Web Browsing.",
    safari: "Choose Safari › Settings for This Website, and clear Enable Lockdown Mode.",
    edge: "Under Settings › Privacy, search, and services › Enhance your security on the web, make this site an exception.",
    firefox: "In about:config, set javascript.options.wasm to true.",
    chrome: "Under Settings › Site settings › JavaScript optimization & security, allow this site.",
  },
  storage: {
    ios: "Under Settings › Safari › Advanced, turn Block All Cookies off, and leave Private Browsing.",
    safari:
      "Under Safari › Settings › Advanced, clear Block all cookies, and leave Private Browsing.",
    edge: "Under Settings › Cookies and site permissions, allow this site to save cookie data.",
    firefox:
      "Leave Private Browsing, and under Settings › Privacy & Security › Cookies and Site Data, allow this site.",
    chrome: "Under Settings › Site settings, allow cookies and on-device site data for this site.",
  },
  popup: {
    ios: "Under Settings › Safari, turn Block Pop-ups off.",
    safari: "Under Safari › Settings › Websites › Pop-up Windows, allow this site.",
    edge: "Under Settings › Site permissions › Pop-ups and redirects, allow this site.",
    firefox:
      "Under Settings › Privacy & Security › Block pop-up windows, make this site an exception.",
    chrome: "Under Settings › Site settings › Pop-ups and redirects, allow this site.",
  },
} satisfies Record<string, Record<Browser, string>>;

const ELSEWHERE = "Or open this address in another browser.";

const setting = (kind: keyof typeof SETTINGS): string => SETTINGS[kind][browser()];

export const LACKS = {
  wasm: `This browser has WebAssembly turned off, as in Lockdown Mode, and Tacit signs and validates with it. ${setting("wasm")} ${ELSEWHERE}`,
  worker: `This browser does not let the page start a Web Worker, in which Tacit runs. Turn off any script blocker for this site. ${ELSEWHERE}`,
  socket: `This browser has WebSockets turned off, through which Tacit reaches the relay. Turn off any content blocker for this site. ${ELSEWHERE}`,
  sandbox:
    "The page around this one forbids Tacit's program to run. Open this address in a tab of its own, or ask its author to add allow-same-origin to the frame's sandbox.",
  policy:
    "This web site's Content Security Policy forbids Tacit's program. Ask its owner to allow 'wasm-unsafe-eval' in script-src and 'self' in worker-src and connect-src, or to put Tacit on another site.",
  memory: "The browser has no memory left for Tacit. Close other tabs and apps, then reload.",
  program:
    "Tacit's program stopped, or could not be loaded. The Wi-Fi may have dropped, a filter may have blocked it, or the server may have been updated. Reload the page.",
  trap: "Tacit's program has stopped: it ran out of memory, or has a fault. Nothing that was stored is lost. Close other tabs and apps, then reload.",
  popup: `The browser has blocked the new window. ${setting("popup")}`,
};

export const IS_FRAMED = top !== self;

/** What keeps a worker with wasm from running here, if that shows before trying. */
export function programLack(): string | undefined {
  if (origin === "null") return LACKS.sandbox;
  if (typeof WebAssembly !== "object") return LACKS.wasm;
  return typeof Worker === "function" ? undefined : LACKS.worker;
}

export function socketLack(): string | undefined {
  return typeof WebSocket === "function" ? undefined : LACKS.socket;
}

let isForbiddenByPolicy = false;
addEventListener("securitypolicyviolation", ({ effectiveDirective, disposition }) => {
  const isProgram = /^(worker|child|connect)-src/.test(effectiveDirective);
  isForbiddenByPolicy ||= isProgram && disposition === "enforce";
});

/** Why a worker did not start, or died. What the browser said goes to the console only. */
export function explainCrash(thrown: unknown): string {
  console.error(thrown);
  const said = String(thrown);
  if (isForbiddenByPolicy || /Content.Security.Policy|CSP|unsafe-eval/.test(said)) {
    return LACKS.policy;
  }
  if (/RuntimeError|unreachable/i.test(said)) return LACKS.trap;
  if (/memory/i.test(said)) return LACKS.memory;
  if (/(Reference|Type)Error.*WebAssembly(?!\.compile)|by embedder/.test(said)) return LACKS.wasm;
  return programLack() ?? (/SecurityError/.test(said) ? LACKS.worker : LACKS.program);
}

/** Adds the way out to the node's words about its storage. */
export function withWayOut(message: string): string {
  if (message.includes("may not be opened")) return `${message} ${setting("storage")} ${ELSEWHERE}`;
  if (!message.includes("storage is full")) return message;
  return `${message} Free some space on this device, and reload.`;
}
