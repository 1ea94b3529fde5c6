/** Sets one record, which is JSON, or deletes it if the value is null. */
export interface CatalogChange {
  readonly section: string;
  readonly name: string;
  readonly value: unknown;
}

export interface CatalogUpdate {
  /** The newest version, or 0 if nothing has been stored. */
  readonly version: number;
  /** In order. A change that a later one replaces may be left out. */
  readonly changes: readonly CatalogChange[];
  /** Set if the store has been emptied or replaced since the last read, so that the changes start from nothing. */
  readonly startsOver?: boolean;
}

/** Where a catalog's records live: a series of versions, numbered from 1, that any number of processes share. */
export interface CatalogStore {
  /** What has changed after a version, as of one moment. It must create nothing. */
  read(after: number): Promise<CatalogUpdate>;
  /** Stores a version, wholly and durably, unless there is one of this number. Says whether it did. */
  append(version: number, changes: readonly CatalogChange[]): Promise<boolean>;
  close?(): Promise<void>;
}
