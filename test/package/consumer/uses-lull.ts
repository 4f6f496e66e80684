// What scripts/check-package.sh adds to each kind of project: a use of all four entry points, and of their types.
import { strict as assert } from "node:assert";
import { App, Stack } from "aws-cdk-lib";
import { Template } from "aws-cdk-lib/assertions";
import { ConfigError, defineConfig, run } from "lull-sessions";
import { createProducer } from "lull-sessions/aws";
import { Lull } from "lull-sessions/cdk";
import { simulate } from "lull-sessions/testing";

interface Click {
  user: string;
  ts: string;
  score: number;
}

const config = defineConfig<Click>()({
  pipelines: {
    visits: {
      key: "user",
      time: "ts",
      window: { type: "session", gap: "30m" },
      aggregates: { score: { sum: "score" } },
    },
  },
});

// @ts-expect-error A click has no such field.
defineConfig<Click>()({ pipelines: { visits: { key: "usr", window: { type: "session", gap: "30m" } } } });

const click: Click = { user: "joe", ts: "2026-01-01T09:00:00Z", score: 3 };

export async function usesLull(): Promise<void> {
  const { results } = await run(config, [click, click]);
  const score: number = results[0].values.score;
  assert.equal(score, 6);
  // @ts-expect-error Types that failed to resolve would allow this.
  assert.equal(results[0].values.absent, undefined);

  const simulation = await simulate(config, [{ clock: click.ts }, { event: click }, { wait: "1h" }]);
  assert.equal(simulation.results[0].values.score, 3);

  await createProducer<Click>({ queueUrl: "http://127.0.0.1:9/queue" }).send([]);

  const stack = new Stack(new App(), "Shop");
  new Lull(stack, "Sessions", { configFile: "lull.config.ts", landing: { table: true, archive: true } });
  const template = Template.fromStack(stack);
  template.hasResourceProperties("AWS::Lambda::Function", { Handler: "index.ingest", Runtime: "nodejs24.x" });
  // An old CDK ignores a prop that it does not know.
  template.allResourcesProperties("AWS::DynamoDB::Table", {
    PointInTimeRecoverySpecification: { PointInTimeRecoveryEnabled: true },
  });
  assert.throws(() => new Lull(new Stack(), "Sessions", { configFile: "absent.ts" }), ConfigError);
}
