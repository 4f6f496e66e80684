/** The variables through which the stack tells its functions where things are. */
export const ENV = {
  table: "LULL_TABLE",
  input: "LULL_INPUT_QUEUE",
  results: "LULL_RESULT_QUEUE",
  rejects: "LULL_REJECT_QUEUE",
  work: "LULL_WORK_QUEUE",
  /** JSON: the settings that differ from the defaults. */
  settings: "LULL_SETTINGS",
} as const;

export const ENDPOINT_ENV = { dynamodb: "AWS_ENDPOINT_URL_DYNAMODB", sqs: "AWS_ENDPOINT_URL_SQS" } as const;

/** The stack's outputs, through which the command line finds it. */
export const OUTPUTS = {
  table: "LullTable",
  input: "LullInputQueue",
  results: "LullResultQueue",
  rejects: "LullRejectQueue",
  work: "LullWorkQueue",
  deadLetters: "LullDeadLetterQueue",
} as const;

export const METRIC_NAMESPACE = "Lull";

export const METRICS = {
  accepted: "Events",
  filtered: "Filtered",
  duplicate: "Duplicates",
  tooShort: "TooShort",
  rejected: "Rejects",
  results: "Results",
  continued: "ContinuedSessions",
  ingestFailures: "IngestFailures",
  sweepFailures: "SweepFailures",
  lag: "WatermarkLag",
  overdue: "OverdueAge",
  outOfTime: "OutOfTime",
} as const;
