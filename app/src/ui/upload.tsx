import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Progress } from "../api/jobs.ts";
import { Fault } from "./layout.tsx";

interface UploadProps {
  label: string;
  /** Returns the outcome in words. */
  does: (file: File, progress: Progress) => Promise<string>;
}

interface Transfer {
  step?: string;
  part?: number | undefined;
  outcome?: string;
  error?: unknown;
}

/** Takes files that are dropped on it or chosen, and shows how each fares. */
export function Upload({ label, does }: UploadProps): VNode {
  const [transfers, setTransfers] = useState<Map<string, Transfer>>(new Map());
  const [isOver, setOver] = useState(false);
  const take = async (file: File): Promise<void> => {
    const show = (state: Transfer): void =>
      setTransfers((all) => new Map(all).set(file.name, state));
    show({ step: "Uploading", part: 0 });
    await does(file, (step, part) => show({ step, part })).then(
      (outcome) => show({ outcome }),
      (error: unknown) => show({ error }),
    );
  };
  const hover = (event: DragEvent): void => {
    event.preventDefault();
    setOver(event.type === "dragover");
    if (event.type === "drop") [...(event.dataTransfer?.files ?? [])].forEach(take);
  };
  const choose = (input: HTMLInputElement): void => {
    [...(input.files ?? [])].forEach(take);
    input.value = "";
  };
  return (
    <>
      <label
        class={isOver ? "drop over" : "drop"}
        onDragOver={hover}
        onDragLeave={hover}
        onDrop={hover}
      >
        {label}
        <input
          class="unseen"
          type="file"
          multiple
          onChange={(event) => choose(event.currentTarget)}
        />
      </label>
      {[...transfers].map(([name, { step, part, outcome, error }]) => (
        <div key={name} class="transfer">
          <strong>{name}</strong>
          <span role="status" class={outcome && "outcome"}>
            {step ? `${step}…` : outcome}
          </span>
          {step &&
            (part === undefined ? (
              <progress key="unknown" aria-label={name} />
            ) : (
              <progress aria-label={name} value={part} />
            ))}
          <Fault error={error} />
        </div>
      ))}
    </>
  );
}
