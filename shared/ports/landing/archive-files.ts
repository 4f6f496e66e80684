import {
  DeleteObjectCommand,
  GetObjectCommand,
  PutObjectCommand,
  paginateListObjectsV2,
  type S3Client,
} from "@aws-sdk/client-s3";
import { s3Client } from "./s3.js";

export interface StoredFile {
  content: Uint8Array;
  /** Changes whenever the content does. */
  version: string;
}

const statusOf = (error: unknown) => (error as { $metadata?: { httpStatusCode?: number } }).$metadata?.httpStatusCode;

/** The file has changed, is being changed, or has gone. */
const LOST_RACE = [412, 409, 404];

/** The archive's files, for one who edits them. It is apart from `S3Bucket` so that the lander does not carry it. */
export class ArchiveFiles {
  constructor(
    private readonly bucket: string,
    private readonly client: S3Client = s3Client(),
  ) {}

  /** The paths under a folder, a page at a time. */
  async *list(folder: string): AsyncGenerator<string[]> {
    const pages = paginateListObjectsV2({ client: this.client }, { Bucket: this.bucket, Prefix: `${folder}/` });
    for await (const { Contents = [] } of pages) yield Contents.flatMap(({ Key }) => Key ?? []);
  }

  async get(Key: string): Promise<StoredFile | undefined> {
    try {
      const { Body, ETag = "" } = await this.client.send(new GetObjectCommand({ Bucket: this.bucket, Key }));
      return { content: (await Body?.transformToByteArray()) ?? new Uint8Array(), version: ETag };
    } catch (error) {
      if (statusOf(error) === 404) return undefined;
      throw error;
    }
  }

  /** Answers false, and changes nothing, if the file is no longer of that version. */
  async replace(Key: string, IfMatch: string, Body: Uint8Array): Promise<boolean> {
    try {
      await this.client.send(
        new PutObjectCommand({ Bucket: this.bucket, Key, Body, IfMatch, ContentType: "application/gzip" }),
      );
      return true;
    } catch (error) {
      if (LOST_RACE.includes(statusOf(error) ?? 0)) return false;
      throw error;
    }
  }

  async delete(Key: string): Promise<void> {
    await this.client.send(new DeleteObjectCommand({ Bucket: this.bucket, Key }));
  }
}
