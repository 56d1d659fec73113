import type { VNode } from "preact";
import { globalIdIn } from "../api/models.ts";
import { expanded, Graph, PREFIXES } from "../api/rdf.ts";
import { useLoad } from "../ui/hooks.ts";
import { Facts, Loaded } from "../ui/layout.tsx";

const SYMBOLS: Record<string, string> = {
  MILLIMETRE: "mm",
  CENTIMETRE: "cm",
  METRE: "m",
  SQUARE_METRE: "m²",
  CUBIC_METRE: "m³",
  DEGREE: "°",
  KILOGRAM: "kg",
};
const TRUTH: Record<string, string> = { true: "Yes", false: "No" };

export function ElementFacts({
  iri,
  address,
  origin,
}: {
  iri: string;
  address: string;
  origin: string;
}): VNode {
  const element = useLoad(() => Graph.read(iri, address), iri);
  return <Loaded from={element}>{(graph) => describe(graph, origin)}</Loaded>;
}

function describe(graph: Graph, origin: string): VNode {
  const self =
    graph.quads.find((quad) => quad.predicate.value === expanded("bimpod:ifcClass"))?.subject
      .value ?? "";
  const linked = (predicate: string, ...parts: string[]): string =>
    graph
      .all(self, predicate)
      .map((node) => parts.map((part) => graph.one(node, part)).join(" "))
      .join(", ");
  const nodes = graph
    .about(self)
    .filter(
      (quad) =>
        quad.predicate.value.startsWith(PREFIXES.props ?? "") && quad.object.termType !== "Literal",
    );
  const sets = Map.groupBy(
    nodes.map((quad) => quad.object.value),
    (node) => graph.one(node, "bimpod:propertySet") ?? "Attributes",
  );
  const row = (node: string): [string, string] => [
    graph.one(node, "rdfs:label") ?? "",
    valueAt(graph, node),
  ];
  return (
    <>
      <h2>{graph.one(self, "rdfs:label") || "Unnamed element"}</h2>
      <Facts
        rows={[
          ["Class", graph.one(self, "bimpod:ifcClass")],
          ["GlobalId", globalIdIn(self)],
          ["Model", origin],
          ["Description", graph.one(self, "props:descriptionIfcRoot_attribute_simple")],
          ["Type", graph.one(self, "props:objectTypeIfcObject_attribute_simple")],
          ["Tag", graph.one(self, "props:batid_attribute_simple")],
          ["Materials", linked("bimpod:hasMaterial", "rdfs:label")],
          ["Classification", linked("bimpod:hasClassification", "bimpod:system", "bimpod:code")],
        ]}
      />
      {[...sets].sort().map(([name, own]) => (
        <div key={name}>
          <h3>{name}</h3>
          <Facts rows={own.map(row).sort()} />
        </div>
      ))}
    </>
  );
}

function valueAt(graph: Graph, node: string): string {
  const spelled = (value: string): string => {
    const isNumber =
      graph.one(node, "bimpod:siValue") !== undefined ||
      /Measure|Real/.test(graph.one(node, "bimpod:ifcType") ?? "");
    return isNumber && Number.isFinite(Number(value))
      ? Number(value).toLocaleString(undefined, { maximumSignificantDigits: 7 })
      : (TRUTH[value] ?? value);
  };
  const bounds = ["lowerBound", "upperBound"]
    .flatMap((bound) => graph.all(node, `bimpod:${bound}`))
    .map((own) => graph.one(own, "schema:value") ?? own);
  const parts = graph
    .all(node, "bimpod:hasPart")
    .map((part) => `${graph.one(part, "rdfs:label")}: ${valueAt(graph, part)}`);
  const value =
    graph.all(node, "schema:value").map(spelled).join(", ") ||
    bounds.join(" to ") ||
    parts.join("; ");
  const unit = graph.one(node, "bimpod:unitName") ?? "";
  return value ? `${value} ${SYMBOLS[unit] ?? unit.toLowerCase().replaceAll("_", " ")}` : "–";
}
