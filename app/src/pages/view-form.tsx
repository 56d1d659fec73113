// The fields from which a JSON view is built.

import type { VNode } from "preact";
import { nameOf } from "../api/projects.ts";
import { Choice, type Entries, Field, Tick } from "../ui/controls.tsx";

const COMPARISONS: Record<string, string> = {
  equals: "is",
  notEquals: "is not",
  atLeast: "is at least",
  atMost: "is at most",
  matches: "matches",
};

/** `offices` are those that it may be limited to. */
export function ViewFields({
  offices,
  direction,
}: {
  offices: string[];
  direction: string;
}): VNode {
  return (
    <>
      <Field label="Name" name="name" example="ground-floor-walls" isRequired />
      <Field label="Classes (all if empty)" name="class" example="IfcWall, IfcSlab" />
      <Field label="In these storeys or spaces" name="in" example="Ground floor" />
      <Field label="Only where the property" name="property" example="Pset_WallCommon.IsExternal" />
      <Choice
        label="Comparison"
        name="comparison"
        options={Object.keys(COMPARISONS)}
        wording={(own) => COMPARISONS[own] ?? own}
      />
      <Field label="Value, with numbers in SI units" name="value" example="true" />
      <Field label="Leave out these property sets" name="dropPropertySets" example="Cost*" />
      <Field label="Leave out these properties" name="dropProperties" example="Price, Supplier" />
      <div class="wide row">
        <Tick label="With geometry" name="geometry" isOn />
        {offices.map((office) => (
          <Tick
            key={office}
            label={`${direction} ${nameOf(office)}`}
            name="partners"
            value={office}
            isOn
          />
        ))}
      </div>
    </>
  );
}

export function viewFrom(entries: Entries, offices: string[]): object {
  const lists = (...names: string[]): object =>
    Object.fromEntries(
      names.map((name) => [name, entries.list(name)] as const).filter(([, own]) => own.length),
    );
  const [property, comparison, value, partners] = [
    entries.text("property"),
    entries.text("comparison"),
    entries.text("value"),
    entries.all("partners"),
  ];
  if (value && !property) throw new Error("A value needs the name of its property.");
  if (offices.length && !partners.length) throw new Error("Choose at least one office.");
  if (comparison.startsWith("at") && /^-?\d+(,\d|(\.\d+)?\s*[\p{L}%])/u.test(value))
    throw new Error("Write a number such as 7.5, in metres or another SI unit, without that unit.");
  const typed =
    comparison !== "matches" && /^(true|false|-?(0|[1-9]\d*)(\.\d+)?)$/i.test(value)
      ? JSON.parse(value.toLowerCase())
      : value;
  const select = {
    ...lists("class", "in"),
    ...(property && { property }),
    ...(value && { [comparison]: typed }),
  };
  return {
    ...(partners.length < offices.length && { partners }),
    ...(Object.keys(select).length > 0 && { select }),
    view: {
      ...lists("dropPropertySets", "dropProperties"),
      geometry: Boolean(entries.text("geometry")),
    },
  };
}

export function viewFile(entries: Entries, offices: string[]): [name: string, file: Blob] {
  const name = `${encodeURIComponent(entries.text("name").replace(/\.json$/i, ""))}.json`;
  return [
    name,
    new Blob([JSON.stringify(viewFrom(entries, offices), null, 2)], { type: "application/json" }),
  ];
}
