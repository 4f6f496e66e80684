/** The warnings that synth shows for a construct, by their ids. */
export const warningsOf = (construct) =>
  Object.fromEntries(
    construct.node.metadata
      .filter(({ type }) => type === "aws:cdk:warning")
      .map(({ data }) => [/\[ack: lull:(.*)\]/.exec(data)[1], data]),
  );
