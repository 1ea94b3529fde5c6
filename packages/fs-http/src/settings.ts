import { badSetting } from "./errors.js";

export const PREFIX = "headwater.http.";
const DEFAULTS = { attempts: 5, timeoutMilliseconds: 60_000, maxDownloadMegabytes: 65_536 };

export type Settings = Readonly<typeof DEFAULTS>;

export function settingsOf(given: Readonly<Record<string, string>>): Settings {
  const entries = Object.entries(given).map(([key, value]) => {
    const name = key.slice(PREFIX.length);
    if (!Object.hasOwn(DEFAULTS, name))
      throw badSetting(key, `is unknown. There are ${Object.keys(DEFAULTS).join(", ")}`);
    if (!/^[1-9]\d{0,8}$/.test(value.trim())) throw badSetting(key, "takes a whole number above 0");
    return [name, Number(value)];
  });
  return { ...DEFAULTS, ...Object.fromEntries(entries) };
}
