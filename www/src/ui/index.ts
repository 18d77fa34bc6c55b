/** The parts that all three pages are made of. */

import "./theme.css";
import "./controls.css";
import "./surfaces.css";
import "./diagrams.css";

export * from "./ask";
export * from "./Chain";
export * from "./ConfirmButton";
export * from "./CopyButton";
export * from "./controls";
export * from "./files";
export * from "./format";
export * from "./Icon";
export * from "./identity";
export * from "./Journey";
export * from "./lacks";
export * from "./mount";
export * from "./Proof";
export * from "./Shell";
export * from "./shards";
export * from "./surfaces";
export * from "./useChosen";
export * from "./verbatim";
export * from "./waiting";
