export { custom as init } from "./custom.js";
export { countDistinct } from "./distinct.js";
export { funnel } from "./funnel.js";
export { avg, count, max, min, sum } from "./numeric.js";
export { first, last, list, top } from "./ordered.js";
export { ratio } from "./ratio.js";
