/** The archive's files. */
export interface Bucket {
  put(path: string, content: Uint8Array): Promise<void>;
}
