const MOMENT: Intl.DateTimeFormat = new Intl.DateTimeFormat(undefined, {
  dateStyle: "medium",
  timeStyle: "short",
});

export function moment(date: string | null | undefined): string {
  const time = Date.parse(date ?? "");
  return Number.isNaN(time) ? "" : MOMENT.format(time);
}

export function counted(count: number, one: string, many: string = `${one}s`): string {
  return `${count.toLocaleString()} ${count === 1 ? one : many}`;
}

export function bytes(size: number | undefined): string {
  if (size === undefined) return "";
  const power = Math.min(3, Math.floor(Math.log10(size || 1) / 3));
  return `${Number((size / 1000 ** power).toPrecision(3))} ${["bytes", "KB", "MB", "GB"][power]}`;
}

export function listed(items: string[]): string {
  return new Intl.ListFormat("en").format(items);
}

export function capitalised(text: string): string {
  // A URL or a file name stays as it is.
  return text.replace(/^\p{Ll}(?=\p{L}*:?(\s|$))/u, (letter) => letter.toUpperCase());
}

/** A value from a difference or a conflict. */
export function shown(value: unknown): string {
  if (value === null || value === undefined) return "(none)";
  return typeof value === "string" ? value : JSON.stringify(value);
}

export function causeOf(error: unknown): string {
  return capitalised(error instanceof Error ? error.message : String(error));
}
