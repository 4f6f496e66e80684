export type { Capacity, CapacityUnits } from "./capacity.js";
export { Lull } from "./lull.js";
export type { LullAlarms } from "./monitoring.js";
export type { LullProps } from "./props.js";
export { LullStack, type LullStackProps } from "./stack.js";
