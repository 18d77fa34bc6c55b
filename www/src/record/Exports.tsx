import type { JSX } from "preact";
import { Button, download } from "../ui";
import { answersCsv, traceCsv } from "./csv";
import { writeClassFile } from "./file";
import type { ClassRecord } from "./record";
import { fileStem } from "./words";

interface ExportsProps {
  /** Hands the record to `save`, fetching it first if need be. */
  withRecord: (save: (record: ClassRecord) => void) => void;
  questions: number;
  payments: number;
}

/** The three buttons that save a record. */
export function Exports({ withRecord, questions, payments }: ExportsProps): JSX.Element {
  const saver = (end: string, write: (record: ClassRecord) => BlobPart, type?: string) => () =>
    withRecord((record) => download(fileStem(record.started) + end, write(record), type));
  return (
    <>
      <Button small icon="download" onClick={saver(".tacit-class", writeClassFile)}>
        Save the class
      </Button>
      <Button small disabled={!questions} onClick={saver("-answers.csv", answersCsv, "text/csv")}>
        Answers (CSV)
      </Button>
      <Button small disabled={!payments} onClick={saver("-payments.csv", traceCsv, "text/csv")}>
        Payments (trace)
      </Button>
    </>
  );
}
