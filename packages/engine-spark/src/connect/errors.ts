import { type ServiceError, status } from "@grpc/grpc-js";
import { HeadwaterError } from "@headwater/core";
import { decode, type Pair } from "./messages.js";

/** How an error from one of our connectors on the cluster stands within Spark's message. */
const OUR_ERROR = /HEADWATER_ERROR<([\w.]+)>([\s\S]*?)(?:<END>|$)/;

export const refused = (what: string, remedy: string) =>
  new HeadwaterError("UNSUPPORTED_FEATURE.ON_SPARK", `${what} cannot be used on a Spark cluster. ${remedy}`);

function conditionOf(error: ServiceError): string | undefined {
  const [bytes] = error.metadata?.get("grpc-status-details-bin") ?? [];
  const { details = [] } = Buffer.isBuffer(bytes)
    ? decode<{ details?: { type: string; value: Buffer }[] }>("Status", bytes)
    : {};
  const info = details.find(({ type }) => type.endsWith("ErrorInfo"));
  const { facts = [] } = info ? decode<{ facts?: Pair[] }>("ErrorInfo", info.value) : {};
  return facts.find(({ key }) => key === "errorClass")?.value;
}

/** Whether the call may not have reached Spark, or its answer did not reach us. */
export function isDisconnection(error: unknown): boolean {
  const { code, details = "" } = error as ServiceError;
  const isReset =
    (code === status.INTERNAL || code === status.CANCELLED) &&
    /RST_STREAM|Call cancelled|INVALID_CURSOR\.DISCONNECTED/.test(details);
  return code === status.UNAVAILABLE || isReset;
}

export function fromSpark(thrown: unknown, target: string): unknown {
  const cause = thrown as ServiceError;
  if (typeof cause?.code !== "number") return thrown;
  const text = cause.details.trim();
  if (isDisconnection(cause)) {
    const message = `Spark cannot be reached at ${target}: ${text} Check the address, TLS and that its Connect server runs.`;
    return new HeadwaterError("REMOTE_UNAVAILABLE", message, { cause });
  }
  if (cause.code === status.UNAUTHENTICATED || cause.code === status.PERMISSION_DENIED)
    return new HeadwaterError("REMOTE_UNAUTHORIZED", `Spark at ${target} refused us: ${text} Check the token.`, {
      cause,
    });
  const [, ours, message] = OUR_ERROR.exec(text) ?? [];
  if (ours) return new HeadwaterError(ours, message, { cause });
  const [label = "", labelled] = /^\[([A-Z][\w.]+)\] /.exec(text) ?? [];
  return new HeadwaterError(conditionOf(cause) ?? labelled ?? "SPARK_FAILED", text.slice(label.length), { cause });
}
