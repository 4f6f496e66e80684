// As much of Vitest's `describe` and `it` as these tests use, so that one test can be run by itself many times.

import { expect, vi } from "vitest";

const withEach = (define) =>
  Object.assign(define, {
    each: (rows) => (name, body) => {
      for (const [at, row] of rows.entries())
        define(`${name} [${at}]`, () => body(...(rows.every(Array.isArray) ? row : [row])));
    },
    for: (rows) => (name, body) => {
      for (const [at, row] of rows.entries()) define(`${name} [${at}]`, (context) => body(row, context));
    },
    skipIf: (isSkipped) => withEach(isSkipped ? () => {} : (...args) => define(...args)),
  });

/** Answers with the module that stands for "vitest", and with a function that loads a file and lists its tests. */
export function createCollector() {
  const tests = [];
  const finishers = [];
  let suite = {};

  async function collect(name, body, parents) {
    const own = { name, before: [], after: [], suites: [], path: [...parents] };
    own.path.push(own);
    suite = own;
    await body();
    for (const inner of own.suites) await collect(inner.name, inner.body, own.path);
    return tests;
  }

  function it(name, ...rest) {
    const { path } = suite;
    const body = rest.find((one) => typeof one === "function");
    async function run() {
      try {
        for (const hook of path.flatMap(({ before }) => before)) finishers.push(await hook());
        await body(vitest);
      } finally {
        for (const hook of [...path.flatMap(({ after }) => after), ...finishers].reverse())
          if (typeof hook === "function") await hook();
      }
    }
    let whole = [...path.map((one) => one.name), name].join(" > ");
    while (tests.some((other) => other.name === whole)) whole += " again";
    tests.push({ name: whole, run });
  }

  const before = (hook) => suite.before.push(hook);
  const after = (hook) => suite.after.push(hook);
  const vitest = {
    expect,
    vi,
    it: withEach(it),
    describe: withEach((name, body) => suite.suites.push({ name, body })),
    beforeAll: before,
    beforeEach: before,
    afterAll: after,
    afterEach: after,
    onTestFinished: (hook) => finishers.push(hook),
  };
  return { vitest, testsOf: (path, load) => collect(path, load, []) };
}
