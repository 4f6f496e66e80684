export { createProducer, type ProducerOptions } from "./client/create-producer.js";
export type { Forgotten } from "./client/forget/erasure.js";
export { type ForgetOptions, forget } from "./client/forget/forget.js";
export type { OpenWindow } from "./client/inspect.js";
export { type InspectOptions, inspect } from "./client/inspect-table.js";
export { type Producer, SendError } from "./client/producer.js";
export { createResultHandler, type ResultHandlerOptions } from "./client/result-handler.js";
export { queryResults, type ResultsPage, type ResultsQuery } from "./client/results.js";
