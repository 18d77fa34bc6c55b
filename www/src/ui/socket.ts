/** A socket to the relay that outlives its connections. */

interface Listener {
  /** The relay speaks more often than this, so a socket as silent is dead. */
  silenceMs: number;
  onText: (text: string) => void;
  onLost: () => void;
}

export interface Socket {
  /** Dropped while there is no connection. */
  send: (message: unknown) => void;
  close: () => void;
}

/** A connection that lasted this long was no refusal, so the next need not wait. */
const SOUND_MS = 3000;

/** The path is relative, for the sake of path prefixes. */
export function keepOpen(path: string, { silenceMs, onText, onLost }: Listener): Socket {
  const address = new URL(path, location.href).href.replace(/^http/, "ws");
  let socket: WebSocket | undefined;
  let [timer, failures, openedAt, heardAt] = [0, 0, 0, 0];

  const hangUp = (): void => {
    clearTimeout(timer);
    if (!socket) return;
    socket.onmessage = socket.onclose = null;
    socket.close();
    socket = undefined;
  };
  const retry = (): void => {
    hangUp();
    onLost();
    if (heardAt > openedAt && Date.now() - openedAt > SOUND_MS) failures = 0;
    const ceiling = 250 * 2 ** Math.min(failures++, 4);
    timer = window.setTimeout(connect, ceiling * (0.5 + Math.random() / 2));
  };
  const expectMore = (): void => {
    clearTimeout(timer);
    timer = window.setTimeout(retry, silenceMs);
  };
  const connect = (): void => {
    hangUp();
    openedAt = Date.now();
    expectMore();
    try {
      socket = new WebSocket(address);
    } catch {
      // A browser that forbids it: the page says that there is no connection.
      return;
    }
    socket.onclose = retry;
    socket.onmessage = ({ data }: MessageEvent<string>) => {
      heardAt = Date.now();
      expectMore();
      onText(data);
    };
  };
  // A phone that slept has run no timer, and its socket may have died without a word.
  const wake = (): void => {
    if (document.hidden || (socket && Date.now() - Math.max(heardAt, openedAt) < 1000)) return;
    onLost();
    connect();
  };
  document.addEventListener("visibilitychange", wake);
  connect();
  return {
    send: (message) => {
      if (socket?.readyState === WebSocket.OPEN) socket.send(JSON.stringify(message));
    },
    close: () => {
      document.removeEventListener("visibilitychange", wake);
      hangUp();
    },
  };
}
