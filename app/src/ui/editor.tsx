import { autocompletion, completeFromList } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import {
  bracketMatching,
  HighlightStyle,
  StreamLanguage,
  syntaxHighlighting,
} from "@codemirror/language";
import { sparql } from "@codemirror/legacy-modes/mode/sparql";
import { EditorView, keymap, lineNumbers } from "@codemirror/view";
import { tags } from "@lezer/highlight";
import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { PREFIXES } from "../api/rdf.ts";

const COLOURS: HighlightStyle = HighlightStyle.define([
  { tag: tags.keyword, color: "var(--accent)", fontWeight: "600" },
  { tag: tags.string, color: "var(--good)" },
  { tag: tags.atom, color: "var(--warning)" },
  { tag: tags.comment, color: "var(--quiet)", fontStyle: "italic" },
]);
const LOOK = EditorView.theme({
  ".cm-content": { minHeight: "14rem", caretColor: "currentColor" },
  ".cm-gutters": { background: "var(--page)", color: "var(--quiet)", border: "none" },
  ".cm-tooltip": { background: "var(--card)" },
  "&.cm-focused": { outline: "none" },
});

interface Props {
  /** Each new one replaces what has been typed. */
  given: { text: string };
  onChange: (text: string) => void;
  onRun: () => void;
}

export function SparqlEditor(props: Props): VNode {
  const [host, view, latest] = [
    useRef<HTMLDivElement>(null),
    useRef<EditorView | undefined>(undefined),
    useRef(props),
  ];
  latest.current = props;
  useEffect(() => {
    // In a shadow root its styles need no inline <style>, which our policy forbids.
    const root = host.current?.attachShadow({ mode: "open" });
    if (!root) return;
    const run = (): boolean => {
      latest.current.onRun();
      return true;
    };
    const prefixes = Object.entries(PREFIXES).map(([prefix, iri]) => ({
      label: `${prefix}:`,
      detail: iri,
    }));
    const editor = new EditorView({
      root,
      parent: root,
      doc: latest.current.given.text,
      extensions: [
        LOOK,
        lineNumbers(),
        history(),
        bracketMatching(),
        StreamLanguage.define(sparql),
        syntaxHighlighting(COLOURS),
        autocompletion({
          override: [completeFromList(prefixes)],
          icons: false,
          selectOnOpen: false,
        }),
        keymap.of([{ key: "Mod-Enter", run }, ...defaultKeymap, ...historyKeymap]),
        EditorView.lineWrapping,
        EditorView.contentAttributes.of({ "aria-label": "SPARQL query" }),
        EditorView.updateListener.of(
          (update) => update.docChanged && latest.current.onChange(update.state.doc.toString()),
        ),
      ],
    });
    view.current = editor;
    return () => editor.destroy();
  }, []);
  useEffect(() => {
    const [shown, insert] = [view.current?.state.doc, props.given.text];
    if (shown && shown.toString() !== insert)
      view.current?.dispatch({ changes: { from: 0, to: shown.length, insert } });
  }, [props.given]);
  return <div class="editor" ref={host} />;
}
