/**
 * The pictures of a class. Each is drawn from a `ClassView` alone and fills its container, so the
 * class page and the lab show a live room and a simulated one in the same way.
 */

import "./pictures.css";

export * from "./CellStory";
export * from "./Committee";
export * from "./Matrix";
export * from "./MatrixKey";
export * from "./NetworkMap";
export * from "./StorageChart";
export * from "./words";
