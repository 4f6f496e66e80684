import { hash } from "node:crypto";

/** Six bits of SHA-256 per character. Stored items hold these, so the recipe is part of the item format. */
export const digest = (text: string, length: number): string => hash("sha256", text, "base64url").slice(0, length);

/** 52 bits of SHA-256, as a number. */
export const numericDigest = (text: string): number => Number.parseInt(hash("sha256", text, "hex").slice(0, 13), 16);
