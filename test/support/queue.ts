import { receiveBatch } from "../../local/poller.js";
import { MINUTE } from "../../shared/core/base/duration.js";

export const bodiesIn = async (inbox) => (await receiveBatch(inbox, 5000, MINUTE)).map(({ body }) => JSON.parse(body));
