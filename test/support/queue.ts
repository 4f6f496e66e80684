import { receiveBatch } from "../../infra/local/poller.js";
import { MINUTE } from "../../shared/config/duration.js";

export const bodiesIn = async (inbox) => (await receiveBatch(inbox, 5000, MINUTE)).map(({ body }) => JSON.parse(body));
