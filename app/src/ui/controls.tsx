// Each shows its own failure, and keeps what was typed.

import type { ComponentChildren, VNode } from "preact";
import { useEffect, useId, useState } from "preact/hooks";
import { useAction } from "./hooks.ts";
import { Fault, type Parent } from "./layout.tsx";

interface ButtonProps extends Parent {
  does: () => unknown;
  /** Is asked first. */
  question?: string;
  kind?: "primary" | "danger";
}

export function Button({ does, question, kind, children }: ButtonProps): VNode {
  const action = useAction();
  const press = (): unknown => (!question || confirm(question)) && action.run(async () => does());
  return (
    <>
      <button type="button" class={kind} aria-disabled={action.isBusy} onClick={press}>
        {children}
      </button>
      <Fault error={action.error} />
    </>
  );
}

/** What a form holds, by its fields' names. */
export class Entries {
  readonly data: FormData;

  constructor(form: HTMLFormElement, submitter?: HTMLElement | null) {
    this.data = new FormData(form, submitter);
  }

  raw(name: string): string {
    return String(this.data.get(name) ?? "");
  }

  text(name: string): string {
    return this.raw(name).trim();
  }

  all(name: string): string[] {
    return this.data.getAll(name).map(String);
  }

  list(name: string): string[] {
    return this.text(name)
      .split(",")
      .map((item) => item.trim())
      .filter(Boolean);
  }
}

interface FormProps extends Parent {
  submit: string;
  /** Text that it returns is shown as the outcome. */
  does: (entries: Entries) => Promise<unknown>;
  /** Whether the fields stay filled after a success. */
  keeps?: boolean;
  isInline?: boolean;
  buttons?: ComponentChildren;
}

export function Form({ submit, does, keeps, isInline, buttons, children }: FormProps): VNode {
  const action = useAction();
  const [outcome, setOutcome] = useState("");
  const send = async (event: SubmitEvent): Promise<void> => {
    event.preventDefault();
    const form = event.currentTarget as HTMLFormElement;
    setOutcome("");
    await action.run(async () => {
      const result = await does(new Entries(form, event.submitter));
      if (typeof result === "string") setOutcome(result);
      if (!keeps) form.reset();
    });
  };
  return (
    <form class={isInline ? "inline" : undefined} onSubmit={send}>
      {children}
      <div class="row">
        <button type="submit" class="primary" aria-disabled={action.isBusy}>
          {submit}
        </button>
        {buttons}
      </div>
      <Fault error={action.error} />
      {outcome && (
        <p class="outcome" role="status">
          {outcome}
        </p>
      )}
    </form>
  );
}

interface FieldProps {
  label: string;
  name: string;
  value?: string | null | undefined;
  isRequired?: boolean;
}

interface InputProps extends FieldProps {
  type?: "text" | "password" | "email" | "date" | "search" | "lines";
  example?: string;
  autocomplete?: string;
  /** Under this key, what is typed outlasts the page until its form succeeds. */
  draft?: string;
}

export function Field({
  label,
  name,
  value,
  isRequired,
  type = "text",
  example,
  autocomplete = "off",
  draft,
}: InputProps): VNode {
  const id = useId();
  useEffect(() => {
    const field = document.getElementById(id) as HTMLInputElement;
    if (!draft) return;
    field.value = sessionStorage.getItem(draft) ?? "";
    field.addEventListener("input", () => sessionStorage.setItem(draft, field.value));
    field.form?.addEventListener("reset", () => sessionStorage.removeItem(draft));
  }, [id, draft]);
  const shared = {
    id,
    name,
    defaultValue: value ?? "",
    required: isRequired,
    placeholder: example,
    autocomplete,
  };
  return (
    <div class={type === "lines" ? "field wide" : "field"}>
      <label for={id}>{label}</label>
      {type === "lines" ? (
        <textarea rows={3} {...shared} />
      ) : (
        <input type={type as "text"} {...shared} />
      )}
    </div>
  );
}

interface ChoiceProps extends FieldProps {
  options: string[];
  wording?: (option: string) => string;
  /** The words for choosing none, if that is allowed. */
  none?: string;
}

export function Choice({
  label,
  name,
  value,
  options,
  wording = String,
  none,
}: ChoiceProps): VNode {
  const id = useId();
  const all = [...new Set([...(none ? [""] : []), ...options, ...(value ? [value] : [])])];
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <select id={id} name={name}>
        {all.map((option) => (
          <option key={option} value={option} selected={option === (value ?? "")}>
            {option ? wording(option) : none}
          </option>
        ))}
      </select>
    </div>
  );
}

export function Tick({
  label,
  name,
  value,
  isOn,
}: {
  label: string;
  name: string;
  value?: string;
  isOn?: boolean;
}): VNode {
  return (
    <label class="tick">
      <input type="checkbox" name={name} value={value ?? "on"} defaultChecked={isOn} /> {label}
    </label>
  );
}

export function Copyable({ text }: { text: string }): VNode {
  return (
    <span class="row">
      <code>{text}</code>
      <Button does={() => navigator.clipboard.writeText(text)}>Copy</Button>
    </span>
  );
}
