import {
  type AttributeValue,
  BatchGetItemCommand,
  DeleteItemCommand,
  type DynamoDBClient,
  PutItemCommand,
  QueryCommand,
} from "@aws-sdk/client-dynamodb";
import { type Attributes, attributesOf, INDEXES, itemOf } from "./shape.js";
import type { DueHit, DueQuery, Item, ItemKey, Range, ReadOptions, Table } from "./table.js";

type Marshalled = Record<string, AttributeValue>;

const marshal = (attributes: Attributes): Marshalled =>
  Object.fromEntries(
    Object.entries(attributes).map(([name, value]) => [
      name,
      typeof value === "number" ? { N: String(value) } : { S: value },
    ]),
  );

const unmarshal = (marshalled: Marshalled): Attributes =>
  Object.fromEntries(Object.entries(marshalled).map(([name, { S, N }]) => [name, S ?? Number(N)]));

const marshalKey = ({ pk, sk }: ItemKey) => marshal({ pk, sk });

const unmarshalKey = ({ pk, sk }: Marshalled): ItemKey => ({ pk: pk!.S!, sk: sk!.S! });

function conditionOn(expected: string | null | undefined) {
  if (expected === undefined) return {};
  if (expected === null) return { ConditionExpression: "attribute_not_exists(pk)" };
  return {
    ConditionExpression: "#token = :token",
    ExpressionAttributeNames: { "#token": "token" },
    ExpressionAttributeValues: marshal({ ":token": expected }),
  };
}

async function passesCondition(request: Promise<unknown>): Promise<boolean> {
  try {
    await request;
    return true;
  } catch (error) {
    if ((error as Error).name === "ConditionalCheckFailedException") return false;
    throw error;
  }
}

export class DynamoTable implements Table {
  constructor(
    private readonly client: DynamoDBClient,
    private readonly name: string,
  ) {}

  async get(keys: ItemKey[], { mayBeStale }: ReadOptions = {}) {
    const reply = await this.client.send(
      new BatchGetItemCommand({
        RequestItems: { [this.name]: { Keys: keys.map(marshalKey), ConsistentRead: !mayBeStale } },
      }),
    );
    return {
      items: (reply.Responses?.[this.name] ?? []).map((item) => itemOf(unmarshal(item))),
      unprocessed: (reply.UnprocessedKeys?.[this.name]?.Keys ?? []).map(unmarshalKey),
    };
  }

  put(item: Item, expected?: string | null) {
    const input = { TableName: this.name, Item: marshal(attributesOf(item)), ...conditionOn(expected) };
    return passesCondition(this.client.send(new PutItemCommand(input)));
  }

  async delete(key: ItemKey, expected?: string) {
    const input = { TableName: this.name, Key: marshalKey(key), ...conditionOn(expected) };
    await passesCondition(this.client.send(new DeleteItemCommand(input)));
  }

  async list(pk: string, range?: Range) {
    const items: Item[] = [];
    let start = range?.after === undefined ? undefined : marshalKey({ pk, sk: range.after });
    do {
      const reply = await this.client.send(
        new QueryCommand({
          TableName: this.name,
          KeyConditionExpression: range ? "pk = :pk AND sk <= :upTo" : "pk = :pk",
          ExpressionAttributeValues: marshal(range ? { ":pk": pk, ":upTo": range.upTo } : { ":pk": pk }),
          Limit: range && range.limit - items.length,
          ConsistentRead: true,
          ExclusiveStartKey: start,
        }),
      );
      for (const item of reply.Items ?? []) items.push(itemOf(unmarshal(item)));
      start = reply.LastEvaluatedKey;
    } while (start && items.length !== range?.limit);
    return items;
  }

  async due({ order, shard, upTo, limit, after }: DueQuery) {
    const index = INDEXES[order];
    const reply = await this.client.send(
      new QueryCommand({
        TableName: this.name,
        IndexName: index.name,
        KeyConditionExpression: `${index.shard} = :shard AND ${index.due} <= :upTo`,
        ExpressionAttributeValues: marshal({ ":shard": shard, ":upTo": upTo }),
        Limit: limit,
        ExclusiveStartKey:
          after && marshal({ pk: after.pk, sk: after.sk, [index.shard]: shard, [index.due]: after.due }),
      }),
    );
    const hitOf = (entry: Marshalled): DueHit => ({ ...unmarshalKey(entry), due: Number(entry[index.due]!.N) });
    return { hits: (reply.Items ?? []).map(hitOf), next: reply.LastEvaluatedKey && hitOf(reply.LastEvaluatedKey) };
  }
}
