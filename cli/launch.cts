#!/usr/bin/env node
// Node compiles a whole bundle before it runs any of it, so a run in memory, which should feel instant, has a small one.
const words = process.argv.slice(2);
const isRunInMemory = words[0] === "run" && !words.includes("--local");

// The small bundle is minified, which would spoil a stack trace.
require(isRunInMemory && !process.env.LULL_DEBUG ? "./run-in-memory.cjs" : "./commands.cjs");
