interface FileSystemNames {
  readonly name: string;
  /** In lower case, without the colon. */
  readonly schemes: readonly string[];
  /** The settings whose keys start with one of these are this file system's, and it checks them itself. */
  readonly settingPrefixes?: readonly string[];
}

/** Serves the URLs of some schemes. `System` is the `FileSystem` of `@headwater/files`, which core never looks into. */
export interface FileSystemProvider<System = unknown> extends FileSystemNames {
  /** Where a worker thread imports this provider. Without it, the tasks that use it run in the calling thread. */
  readonly module?: { readonly url: string; readonly export: string };
  /** Called once in each thread of a session, and again when these settings change. It must do no I/O. */
  open(settings: Readonly<Record<string, string>>): System;
}

/** Registers a file system without importing it. */
export interface LazyFileSystem extends FileSystemNames {
  load(): Promise<FileSystemProvider>;
}
