import type { Progress, Warning } from "@headwater/core";
import { printable } from "@headwater/core/internal";

/** Work that is over sooner shows no bar. */
const QUIET_MILLISECONDS = 300;
const STEP_MILLISECONDS = 100;
const BAR_CELLS = 24;
const ERASE_LINE = "\r\x1b[K";

export const countText = (count: number, noun: string) =>
  `${String(count).replace(/\B(?=(\d{3})+$)/g, ",")} ${noun}${count === 1 ? "" : "s"}`;

export function sizeText(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(bytes, 1)) / 3));
  return `${(bytes / 1000 ** power).toFixed(power === 0 ? 0 : 1)} ${["B", "kB", "MB", "GB", "TB"][power]}`;
}

/** Standard error: messages, and below them a progress bar if it is a terminal. */
export class Terminal {
  readonly #startedAt = Date.now();
  readonly #warned = new Set<string>();
  #showing = false;

  readonly progress = ({ rows, bytesRead, totalBytes, tasksDone, totalTasks }: Progress): void => {
    const share = Math.min(
      1,
      Math.max(totalBytes ? bytesRead / totalBytes : 0, totalTasks ? tasksDone / totalTasks : 0),
    );
    const bar = "#".repeat(Math.round(share * BAR_CELLS)).padEnd(BAR_CELLS, "-");
    this.#draw(`[${bar}] ${String(Math.floor(share * 100)).padStart(3)}%  ${countText(rows, "row")}`);
  };

  /** Finding the schema and reading the rows meet the same faults, which are told once. */
  readonly warn = ({ message }: Warning): void => {
    if (!this.#warned.has(message)) this.say(`warning: ${message}`);
    this.#warned.add(message);
  };

  /** Shows a mark that moves for as long as work of unknown length takes. */
  async during<Result>(label: string, work: Promise<Result>): Promise<Result> {
    let step = 0;
    const draw = () => this.#draw(`[${"#".padStart((step++ % BAR_CELLS) + 1, "-").padEnd(BAR_CELLS, "-")}] ${label}`);
    const timer = setInterval(draw, STEP_MILLISECONDS);
    try {
      return await work;
    } finally {
      clearInterval(timer);
      this.clear();
    }
  }

  #draw(line: string): void {
    if (!process.stderr.isTTY || Date.now() - this.#startedAt < QUIET_MILLISECONDS) return;
    process.stderr.write(ERASE_LINE + line.slice(0, (process.stderr.columns || 80) - 1));
    this.#showing = true;
  }

  clear(): void {
    if (this.#showing) process.stderr.write(ERASE_LINE);
    this.#showing = false;
  }

  /** Messages quote data, whose control characters must not reach the terminal. */
  say(message: string): void {
    this.clear();
    process.stderr.write(`${printable(message)}\n`);
  }
}
