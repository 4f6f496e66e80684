/** Compiles only if a `Given` can go wherever a `Wanted` could. */
export type Fits<Given extends Wanted, Wanted> = Given;

/** Assignability alone would miss the loss of an optional property. */
type Properties<T> = T extends object ? keyof T : never;
type Lost<Old, New> = Exclude<Properties<Old>, Properties<New>>;

/** What programs pass in may grow wider. */
export type Takes<Old extends New, New> = Lost<Old, New>;
/** What programs get back may grow narrower. */
export type Gives<Old, New extends Old> = Lost<Old, New>;
export type NoneLost<Names extends never[]> = Names;

/** Methods compare their parameters loosely, so these are compared by themselves. */
export type ParametersOf<T> = { [Name in keyof T]: T[Name] extends (...args: infer Args) => unknown ? Args : unknown };

export interface Click {
  user: string;
  ts: number;
  score: number;
}
