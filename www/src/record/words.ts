/** Times as people read them. Dates are in the reader's time zone. */

const two = (figure: number): string => String(figure).padStart(2, "0");

/** `4:07`, `1:04:07`. */
export function formatClock(ms: number): string {
  const seconds = Math.floor(ms / 1000);
  const [hours, minutes] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60];
  return `${hours > 0 ? `${hours}:${two(minutes)}` : minutes}:${two(seconds % 60)}`;
}

/** `3 March 2025 at 09:15`. */
export function formatDate(wall: number): string {
  return new Date(wall).toLocaleString("en-GB", { dateStyle: "long", timeStyle: "short" });
}

/** `tacit-class-2025-03-03-0915`. */
export function fileStem(wall: number): string {
  const date = new Date(wall);
  const day = `${date.getFullYear()}-${two(date.getMonth() + 1)}-${two(date.getDate())}`;
  return `tacit-class-${day}-${two(date.getHours())}${two(date.getMinutes())}`;
}
