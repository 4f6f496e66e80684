export { calendar } from "./calendar.js";
export { intervals } from "./intervals.js";
export { pair } from "./pair.js";
export { session } from "./session.js";
export { sliding } from "./sliding.js";
export { tumbling } from "./tumbling.js";
