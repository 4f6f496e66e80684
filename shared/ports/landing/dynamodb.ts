import {
  type AttributeValue,
  DeleteItemCommand,
  type DynamoDBClient,
  PutItemCommand,
  QueryCommand,
} from "@aws-sdk/client-dynamodb";
import { TTL_ATTRIBUTE } from "../table/shape.js";
import type { Row, RowRange, Rows } from "./rows.js";

type Marshalled = Record<string, AttributeValue>;

const rowOf = ({ pk, sk, v, body, [TTL_ATTRIBUTE]: expires }: Marshalled): Row => ({
  pk: pk!.S!,
  sk: sk!.S!,
  version: Number(v?.N),
  body: body?.S ?? "",
  expires: expires && Number(expires.N),
});

export class DynamoRows implements Rows {
  constructor(
    private readonly client: DynamoDBClient,
    private readonly name: string,
  ) {}

  async put({ pk, sk, version, body, expires }: Row) {
    const Item: Marshalled = { pk: { S: pk }, sk: { S: sk }, v: { N: String(version) }, body: { S: body } };
    if (expires !== undefined) Item[TTL_ATTRIBUTE] = { N: String(expires) };
    await this.client.send(new PutItemCommand({ TableName: this.name, Item }));
  }

  async delete({ pk, sk }: Pick<Row, "pk" | "sk">) {
    await this.client.send(new DeleteItemCommand({ TableName: this.name, Key: { pk: { S: pk }, sk: { S: sk } } }));
  }

  async range({ pk, low, high, limit }: RowRange) {
    const rows: Row[] = [];
    let start: Marshalled | undefined;
    do {
      const reply = await this.client.send(
        new QueryCommand({
          TableName: this.name,
          KeyConditionExpression: "pk = :pk AND sk BETWEEN :low AND :high",
          ExpressionAttributeValues: { ":pk": { S: pk }, ":low": { S: low }, ":high": { S: high } },
          ScanIndexForward: false,
          ConsistentRead: true,
          Limit: limit && limit - rows.length,
          ExclusiveStartKey: start,
        }),
      );
      for (const item of reply.Items ?? []) rows.push(rowOf(item));
      start = reply.LastEvaluatedKey;
    } while (start && rows.length !== limit);
    return rows;
  }
}
