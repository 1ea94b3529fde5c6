import { fork } from "node:child_process";
import { once } from "node:events";

const HANG_MILLISECONDS = 20_000;

/**
 * Runs so many cases of each named target in another process, which is replaced if it hangs or dies.
 * The input of each fault stays in `directory`.
 */
export async function fuzz({ names, seed, cases, directory, onFault = () => {} }) {
  const counts = Object.fromEntries(names.map((name) => [name, { read: 0, refused: 0 }]));
  const faults = [];
  for (let job = { names, first: 0 }; job; ) {
    const child = fork(
      new URL("run-cases.mjs", import.meta.url),
      [JSON.stringify({ ...job, seed, cases, directory })],
      {
        execArgv: ["--max-old-space-size=1024"],
      },
    );
    let [current, isOver] = [undefined, false];
    const note = (fault) => onFault(faults[faults.push({ ...current, fault }) - 1]);
    const watchdog = setTimeout(() => child.kill("SIGKILL"), HANG_MILLISECONDS);
    child.on("message", ({ started, outcome, fault, isDone = false }) => {
      watchdog.refresh();
      if (outcome) counts[current.name][outcome]++;
      if (fault) note(fault);
      [current, isOver] = [started, isDone];
    });
    const [code, signal] = await once(child, "close");
    clearTimeout(watchdog);
    if (!isOver) note(child.killed ? "It hung." : `The process ended with ${signal ?? code}.`);
    job = current && { names: names.slice(names.indexOf(current.name)), first: current.number + 1 };
  }
  return { counts, faults };
}
