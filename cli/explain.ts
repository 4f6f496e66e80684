import { messageOf } from "../shared/core/base/errors.js";

const ADVICE: [symptom: RegExp, advice: string][] = [
  [
    /CredentialsProviderError|TokenProviderError/,
    "No AWS credentials were found. Set AWS_PROFILE, or sign in with the AWS CLI.",
  ],
  [/ExpiredToken|InvalidClientTokenId|UnrecognizedClient/, "AWS refused the credentials; they may have expired."],
  [/Region is missing/, "No AWS region is set. Pass --region, or set AWS_REGION."],
  [
    /ResourceNotFoundException|QueueDoesNotExist/,
    "The stack's table or one of its queues does not exist. Are the outputs and the region right?",
  ],
];

/** One line for a person, in place of a stack trace. */
export function explain(error: unknown): string {
  const cause = error instanceof Error && error.cause instanceof Error ? error.cause : error;
  const symptoms = cause instanceof Error ? `${cause.name} ${cause.message}` : "";
  if (/ECONNREFUSED/.test(symptoms))
    return `Nothing answers (${messageOf(cause)}). If the stack is local, is "lull dev" running?`;
  const busyPort = /EADDRINUSE.*:(\d+)$/.exec(symptoms)?.[1];
  if (busyPort) return `Port ${busyPort} is in use by another program.`;
  return ADVICE.find(([symptom]) => symptom.test(symptoms))?.[1] ?? (messageOf(error) || symptoms.trim());
}
