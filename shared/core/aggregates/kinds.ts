export { countDistinct } from "./count-distinct.js";
export { custom as init } from "./custom.js";
export { distinct } from "./distinct.js";
export { funnel } from "./funnel.js";
export { avg, count, max, min, sum } from "./numeric.js";
export { first, last, list, top } from "./ordered.js";
export { percentile } from "./percentile.js";
export { ratio } from "./ratio.js";
