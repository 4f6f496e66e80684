import { PutObjectCommand, S3Client } from "@aws-sdk/client-s3";
import { type ClientOptions, withTimeouts } from "../sdk.js";
import type { Bucket } from "./bucket.js";

/** An emulator has no host name for each bucket. */
export const s3Client = (options: ClientOptions = {}) =>
  new S3Client({ ...withTimeouts(options), forcePathStyle: options.endpoint !== undefined });

export class S3Bucket implements Bucket {
  constructor(
    private readonly client: S3Client,
    private readonly name: string,
  ) {}

  async put(Key: string, Body: Uint8Array) {
    await this.client.send(new PutObjectCommand({ Bucket: this.name, Key, Body, ContentType: "application/gzip" }));
  }
}
