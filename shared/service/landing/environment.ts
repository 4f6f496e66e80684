/** The variables through which the stack tells the lander where things go. Each is empty when it does not apply. */
export const LANDING_ENV = {
  table: "LULL_RESULTS_TABLE",
  /** In milliseconds. */
  retention: "LULL_RESULTS_RETENTION",
  bucket: "LULL_ARCHIVE_BUCKET",
  firstDay: "LULL_ARCHIVE_FIRST_DAY",
  /** The queues' URLs, with spaces between. */
  forwardTo: "LULL_FORWARD_QUEUES",
} as const;

export const S3_ENDPOINT_ENV = "AWS_ENDPOINT_URL_S3";

export const LANDING_OUTPUTS = {
  table: "LullResultsTable",
  bucket: "LullArchiveBucket",
  database: "LullArchiveDatabase",
  workGroup: "LullArchiveWorkGroup",
  deadLetters: "LullLandingDeadLetterQueue",
  /** The first of `forwardTo`, which `lull tail` reads. */
  forwardQueue: "LullForwardQueue",
} as const;

export const LANDING_FAILURES_METRIC = "LandingFailures";
