import type { ComponentChildren, VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { Loading } from "./hooks.ts";
import { causeOf } from "./words.ts";

export interface Parent {
  children?: ComponentChildren;
}

/** Takes the focus, so that a keyboard and a screen reader go on from the new page. */
export function Title({ text, children }: Parent & { text: string }): VNode {
  const heading = useRef<HTMLHeadingElement>(null);
  useEffect(() => {
    document.title = `${text} · bimpod`;
  }, [text]);
  useEffect(() => {
    if (!document.activeElement?.closest("main")) heading.current?.focus({ preventScroll: true });
  }, []);
  return (
    <div class="title">
      <h1 ref={heading} tabIndex={-1}>
        {text}
      </h1>
      {children && <div class="row">{children}</div>}
    </div>
  );
}

export function Section({
  title,
  hint,
  children,
}: Parent & { title: string; hint?: string }): VNode {
  return (
    <section class="card" aria-label={title}>
      <h2>{title}</h2>
      {hint && <p class="quiet">{hint}</p>}
      {children}
    </section>
  );
}

/** Its content is only made, and so only loaded, once it has been opened. */
export function Fold({ summary, children }: Parent & { summary: ComponentChildren }): VNode {
  const [wasOpened, setOpened] = useState(false);
  return (
    <details onToggle={() => setOpened(true)}>
      <summary>{summary}</summary>
      {wasOpened && children}
    </details>
  );
}

export function Fault({ error }: { error: unknown }): VNode | null {
  return error ? (
    <p class="fault" role="alert">
      {causeOf(error)}
    </p>
  ) : null;
}

export function Empty({ children }: Parent): VNode {
  return <p class="empty">{children}</p>;
}

export type Tone = "good" | "bad" | "warning" | "plain";

export function Badge({ tone = "plain", children }: Parent & { tone?: Tone }): VNode {
  return <span class={`badge ${tone}`}>{children}</span>;
}

export function Loaded<T>({
  from,
  children,
}: {
  from: Loading<T>;
  children: (value: T) => ComponentChildren;
}): VNode {
  return (
    <>
      <Fault error={from.error} />
      {from.value !== undefined
        ? children(from.value)
        : !from.error && (
            <p class="quiet loading" role="status">
              Loading…
            </p>
          )}
    </>
  );
}

export function Facts({ rows }: { rows: [string, ComponentChildren][] }): VNode {
  const given = rows.filter(([, value]) => value || value === 0);
  return (
    <dl>
      {given.flatMap(([name, value]) => [
        <dt key={`${name} name`}>{name}</dt>,
        <dd key={name}>{value}</dd>,
      ])}
    </dl>
  );
}

interface TableProps<T> {
  rows: T[];
  /** An empty heading marks the column of actions. */
  columns: [string, (row: T) => ComponentChildren][];
  keyOf?: (row: T) => string;
  empty?: string;
}

const ROWS_AT_ONCE: number = 200;

export function Table<T>({ rows, columns, keyOf, empty }: TableProps<T>): VNode | null {
  const [most, setMost] = useState(ROWS_AT_ONCE);
  if (!rows.length) return empty ? <Empty>{empty}</Empty> : null;
  return (
    <>
      <table>
        <thead>
          <tr>
            {columns.map(([heading]) => (
              <th key={heading} scope="col">
                {heading || <span class="unseen">Actions</span>}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.slice(0, most).map((row, place) => (
            <tr key={keyOf?.(row) ?? place}>
              {columns.map(([heading, cell]) => (
                <td key={heading}>
                  {heading ? cell(row) : <div class="row end">{cell(row)}</div>}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      {rows.length > most && (
        <button type="button" class="more" onClick={() => setMost(most + ROWS_AT_ONCE)}>
          Show more of {rows.length.toLocaleString()}
        </button>
      )}
    </>
  );
}
