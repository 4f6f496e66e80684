import { DynamoDBClient, type DynamoDBClientConfig } from "@aws-sdk/client-dynamodb";
import { SQSClient } from "@aws-sdk/client-sqs";
import { agentsWith } from "./agents.js";

export type ClientOptions = Pick<DynamoDBClientConfig, "region" | "credentials" | "maxAttempts"> & {
  endpoint?: string;
  requestTimeout?: number;
};

/** The SDK has no timeouts of its own, and only warns about one unless told to throw. */
export const withTimeouts = ({ requestTimeout = 5000, ...options }: ClientOptions) => ({
  ...options,
  requestHandler: {
    connectionTimeout: requestTimeout,
    requestTimeout,
    throwOnRequestTimeout: true,
    ...agentsWith(requestTimeout),
  },
});

export const dynamoClient = (options: ClientOptions = {}) => new DynamoDBClient(withTimeouts(options));

/** By default the host in a queue's URL beats a configured endpoint, which could send a local run to AWS. */
export const sqsClient = (options: ClientOptions = {}) =>
  new SQSClient({ ...withTimeouts(options), useQueueUrlAsEndpoint: false });
