export type { AlarmThresholds } from "./alarm-thresholds.js";
export type { Capacity, CapacityUnits } from "./capacity.js";
export type { LullArchive } from "./landing/archive.js";
export type { LullLanding } from "./landing/landing.js";
export type { ArchiveProps, LandingProps, ResultsTableProps } from "./landing/props.js";
export { Lull } from "./lull.js";
export type { LullAlarms } from "./monitoring.js";
export type { LullProps } from "./props.js";
export { LullStack, type LullStackProps } from "./stack.js";
