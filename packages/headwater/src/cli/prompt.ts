import { appendFile, readFile } from "node:fs/promises";
import { createInterface } from "node:readline";
import { splitStatements } from "@headwater/sql";

const [FIRST_LINE, NEXT_LINE] = ["headwater> ", "        -> "];
const RECALLED_LINES = 1000;
const LEAVES = /^\s*(exit|quit)\s*;?\s*$/i;
const MAY_HOLD_SECRET = /password|pwd|secret|token|credential|access.?key|:\/\/[^\s/]*@/i;

export interface Prompt {
  readonly input: NodeJS.ReadableStream;
  readonly output: NodeJS.WritableStream;
  readonly historyFile: string;
  /** Ends the prompt, and whatever is running. */
  readonly signal: AbortSignal;
  run(statement: string, signal: AbortSignal): Promise<void>;
  report(error: unknown): void;
}

/** Reads statements and runs them, until the input ends. It works as well where no history can be kept. */
export async function prompt({ input, output, historyFile, signal, run, report }: Prompt): Promise<void> {
  const past = await readFile(historyFile, "utf8").catch(() => "");
  const history = past.split("\n").filter(Boolean).slice(-RECALLED_LINES).reverse();
  const lines = createInterface({ input, output, history, historySize: RECALLED_LINES, terminal: true, signal });
  let [pending, typed, isClosed] = ["", "", false];
  let running: AbortController | undefined;

  const ask = () => {
    lines.setPrompt(pending === "" ? FIRST_LINE : NEXT_LINE);
    if (!isClosed) lines.prompt();
  };
  lines.on("close", () => {
    isClosed = true;
  });
  lines.on("SIGINT", () => {
    if (running) return running.abort();
    [pending, typed] = ["", ""];
    for (const name of ["e", "u"]) lines.write(null, { ctrl: true, name });
    output.write("^C\n");
    ask();
  });

  async function runAll(statements: readonly string[]): Promise<void> {
    running = new AbortController();
    const either = AbortSignal.any([signal, running.signal]);
    try {
      for (const statement of statements) await run(statement, either);
    } catch (error) {
      if (either.aborted) output.write("Cancelled.\n");
      else report(error);
    } finally {
      running = undefined;
    }
  }

  output.write("End a statement with a semicolon. Ctrl-C cancels it, and Ctrl-D leaves.\n");
  ask();
  for await (const line of lines) {
    if (pending === "" && LEAVES.test(line)) break;
    const { statements, rest } = splitStatements(`${pending}${line}\n`);
    [pending, typed] = [rest && `${rest.replace(/\n$/, "")}\n`, `${typed}${line}\n`];
    await runAll(statements);
    if (pending === "") {
      const [entry, isKept] = [typed, typed.trim() !== "" && !MAY_HOLD_SECRET.test(typed)];
      typed = "";
      if (isKept) await appendFile(historyFile, entry, { mode: 0o600 }).catch(() => {});
    }
    ask();
  }
  lines.close();
  signal.throwIfAborted();
}
