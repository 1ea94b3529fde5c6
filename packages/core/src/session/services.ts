// The container's own module is imported, not the package's entry, which insists on a global Reflect polyfill.
// Factories need none, and a polyfill could replace the app's.
import { instance as rootContainer } from "tsyringe/dist/esm2015/dependency-container.js";
import type { Engine, EngineSession } from "../engine/engine.js";
import { Actions } from "../run/action.js";
import { ByteBudget } from "../run/budget.js";
import { WorkerPool } from "../run/pool.js";
import type { Warning } from "../spi/context.js";
import type { Connector } from "../spi/provider.js";
import type { CatalogProvider, CatalogRunner } from "./catalog.js";
import { Extension, type SqlLanguage, type SqlRunner } from "./extension.js";
import { type FileSystemEntry, FileSystems } from "./file-systems.js";
import { Registry } from "./registry.js";
import { Settings } from "./settings.js";
import { Spools } from "./spools.js";
import { Views } from "./views.js";

export interface Services {
  readonly registry: Registry;
  readonly settings: Settings;
  readonly pool: WorkerPool;
  readonly budget: ByteBudget;
  readonly actions: Actions;
  readonly views: Views;
  readonly spools: Spools;
  readonly engine: Extension<EngineSession>;
  readonly sql: Extension<SqlRunner>;
  readonly catalog: Extension<CatalogRunner>;
}

export const TOKENS: Readonly<Record<keyof Services, symbol>> = {
  registry: Symbol("registry"),
  settings: Symbol("settings"),
  pool: Symbol("pool"),
  budget: Symbol("budget"),
  actions: Symbol("actions"),
  views: Symbol("views"),
  spools: Symbol("spools"),
  engine: Symbol("engine"),
  sql: Symbol("sql"),
  catalog: Symbol("catalog"),
};

export interface ServiceOptions {
  readonly connectors: readonly Connector[];
  readonly fileSystems?: readonly FileSystemEntry[];
  readonly engine?: Engine;
  readonly sql?: SqlLanguage;
  readonly catalog?: CatalogProvider;
  readonly workerEntry?: string | URL;
  warn(warning: Warning): void;
}

/** Makes a session's services in a child container of its own, each once and after those that it needs. */
export function composeServices(options: ServiceOptions): Services {
  const { connectors, engine, sql, catalog, workerEntry, warn } = options;
  const fileSystems = new FileSystems(options.fileSystems ?? []);
  const container = rootContainer.createChildContainer();
  const get = <Name extends keyof Services>(name: Name) => container.resolve<Services[Name]>(TOKENS[name]);
  function provide<Name extends keyof Services>(name: Name, make: () => Services[Name]): void {
    let made: Services[Name] | undefined;
    container.register(TOKENS[name], { useFactory: () => (made ??= make()) });
  }
  provide("registry", () => new Registry(connectors));
  provide("settings", () => new Settings(get("registry").shortNames, warn, fileSystems.settingPrefixes));
  provide("pool", () => new WorkerPool(workerEntry, warn));
  provide("budget", () => new ByteBudget());
  provide("actions", () => new Actions(get("settings"), warn, fileSystems));
  provide("views", () => new Views(get("settings")));
  provide("spools", () => new Spools());
  provide("engine", () => new Extension("engine", "@headwater/engine-duckdb", engine));
  provide("sql", () => new Extension("sql", "@headwater/sql", sql));
  provide("catalog", () => new Extension("catalog", "@headwater/catalog", catalog));
  const names = Object.keys(TOKENS) as (keyof Services)[];
  return Object.fromEntries(names.map((name) => [name, get(name)])) as unknown as Services;
}
