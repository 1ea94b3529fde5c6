const escaped = (control: string) => `\\u${control.charCodeAt(0).toString(16).padStart(4, "0")}`;

/** Text that quotes data, without the control characters that give commands to a terminal. Line feeds and tabs stay. */
export const printable = (text: string) => text.replace(/[^\P{Cc}\n\t]/gu, escaped);
