import { HeadwaterError } from "../errors.js";
import type { Plan } from "../plan/plan.js";

interface View {
  readonly name: string;
  /** A view made in SQL looks up the views that it reads each time that it is used. */
  plan(): Plan;
}

export const GLOBAL_DATABASE = "global_temp";

/** As in Spark, these outlive a session, and every session of the process sees them. */
const globalViews = new Map<string, View>();

/** A session's temporary views. A name has one part, or `global_temp` and one more, and matches in any letter case. */
export class Views {
  readonly #own = new Map<string, View>();
  readonly #opening = new Set<View>();
  readonly #settings: { readonly database: string };

  constructor(settings: { readonly database: string }) {
    this.#settings = settings;
  }

  #shelf(name: readonly string[]): Map<string, View> | undefined {
    if (name.length === 1) return this.#own;
    return name.length === 2 && name[0].toLowerCase() === GLOBAL_DATABASE ? globalViews : undefined;
  }

  #get(name: readonly string[]): View | undefined {
    return this.#shelf(name)?.get(name[name.length - 1].toLowerCase());
  }

  has(name: readonly string[]): boolean {
    return this.#get(name) !== undefined;
  }

  /** The view's rows, or if there is none of this name, the table's or the file's. */
  planOf(name: readonly string[], database = this.#settings.database): Plan {
    const view = this.#get(name);
    if (!view) return { kind: "table", name, database };
    if (this.#opening.has(view)) {
      throw new HeadwaterError("RECURSIVE_VIEW", `The view ${view.name} reads itself. Give the new view another name.`);
    }
    this.#opening.add(view);
    try {
      return { kind: "alias", name, child: view.plan() };
    } finally {
      this.#opening.delete(view);
    }
  }

  /** Gives a function that takes the change back. */
  create(name: readonly string[], plan: () => Plan, replaces: boolean): () => void {
    const [shelf, last, old] = [this.#shelf(name), name[name.length - 1], this.#get(name)];
    if (!shelf) {
      const message = `A temporary view's name has one part, unlike ${name.join(".")}. Put backticks around a dot.`;
      throw new HeadwaterError("TEMP_VIEW_NAME_TOO_MANY_NAME_PARTS", message);
    }
    if (old && !replaces) {
      const message = `The temporary view ${name.join(".")} exists. Replace it, drop it, or choose another name.`;
      throw new HeadwaterError("TEMP_TABLE_OR_VIEW_ALREADY_EXISTS", message);
    }
    shelf.set(last.toLowerCase(), { name: last, plan });
    return () => void (old ? shelf.set(last.toLowerCase(), old) : this.drop(name));
  }

  /** Whether there was such a view. A global one stays global. */
  rename(name: readonly string[], target: readonly string[]): boolean {
    const view = this.#get(name);
    if (view) this.create(target.length === 1 ? [...name.slice(0, -1), ...target] : target, view.plan, false);
    return this.drop(name);
  }

  /** Whether there was such a view. */
  drop(name: readonly string[]): boolean {
    return this.#shelf(name)?.delete(name[name.length - 1].toLowerCase()) ?? false;
  }

  list(which: "own" | "global"): string[] {
    return [...(which === "own" ? this.#own : globalViews).values()].map(({ name }) => name);
  }

  names(): string[] {
    return [...this.list("own"), ...this.list("global").map((name) => `${GLOBAL_DATABASE}.${name}`)];
  }
}
