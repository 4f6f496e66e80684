import type { EventObject } from "../../../../shared/core/events/json.js";
import { AWS_LINES } from "./kinds.js";
import { addressIn, numberOf, requestOf, textOf, wordsOf } from "./values.js";

const TIMINGS = "request_processing_time target_processing_time response_processing_time";

/** AWS's names in AWS's order, but for those that all logs share. It adds new fields only at the end. */
const LAYOUTS: Record<keyof typeof AWS_LINES, string> = {
  s3: `bucket_owner bucket time ip user request_id operation key request status error_code bytes object_size total_time
    turn_around_time referrer agent version_id host_id signature_version cipher_suite authentication_type host_header
    tls_version access_point_arn acl_required`,
  application: `type time elb client target ${TIMINGS} status target_status_code received_bytes bytes request agent
    ssl_cipher ssl_protocol target_group_arn trace_id domain_name chosen_cert_arn matched_rule_priority
    request_creation_time actions_executed redirect_url error_reason target_list target_status_code_list classification
    classification_reason conn_trace_id`,
  network: `type version time elb listener client destination connection_time tls_handshake_time received_bytes bytes
    incoming_tls_alert chosen_cert_arn chosen_cert_serial tls_cipher tls_protocol_version tls_named_group domain_name
    alpn_fe_protocol alpn_be_protocol alpn_client_preference_list tls_connection_creation_time`,
  classic: `time elb client target ${TIMINGS} status target_status_code received_bytes bytes request agent ssl_cipher
    ssl_protocol`,
};

/** The access logs of S3 and of the three kinds of load balancer. */
export function awsLog(kind: keyof typeof AWS_LINES) {
  const names = LAYOUTS[kind].split(/\s+/);
  const hasRequest = names.includes("request");
  const leastWords = names.indexOf("bytes") + 1;

  function read(line: string): EventObject | undefined {
    const words = wordsOf(line);
    if (!AWS_LINES[kind].test(line) || words.length < leastWords) return undefined;
    const event: EventObject = { ip: null };
    for (const [at, name] of names.entries())
      event[name] = name === "status" || name === "bytes" ? numberOf(words[at]) : textOf(words[at]);
    // The port always follows, also an IPv6 address without brackets.
    if (typeof event.client === "string") event.ip = addressIn(event.client.replace(/:\d+$/, "")) ?? null;
    // The network load balancer writes UTC without saying so.
    if (kind !== "s3" && !String(event.time).endsWith("Z")) event.time += "Z";
    return hasRequest ? Object.assign(event, requestOf(event.request as string | null)) : event;
  }
  return { read, fields: [...new Set(["ip", ...names, ...(hasRequest ? ["method", "path"] : [])])] };
}
