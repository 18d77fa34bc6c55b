/** What travels between the page and its worker. */

/** A request or its answer, which carry the same number. */
export interface Parcel {
  number: number;
  json: string;
  file?: Uint8Array<ArrayBuffer>;
}

/** Posts the parcels of one task as one list, since a message costs far more than its bytes. */
export function courier(
  post: (parcels: Parcel[], options: StructuredSerializeOptions) => void,
): (parcel: Parcel) => void {
  const waiting: Parcel[] = [];
  const leave = (): void => {
    const parcels = waiting.splice(0);
    post(parcels, { transfer: parcels.flatMap(({ file }) => (file ? [file.buffer] : [])) });
  };
  return (parcel) => {
    if (waiting.push(parcel) === 1) queueMicrotask(leave);
  };
}
