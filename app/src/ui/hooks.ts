import { useEffect, useRef, useState } from "preact/hooks";

export interface Loading<T> {
  value: T | undefined;
  error: unknown;
  reload: () => Promise<void>;
}

/** How often to look for others' changes, in milliseconds. */
export const LIVE: number = 2500;

/** Loads anew when `key` changes, and `every` so often while the page is visible. */
export function useLoad<T>(load: () => Promise<T>, key: string, every?: number): Loading<T> {
  const [state, setState] = useState<{ key: string; value?: T | undefined; error?: unknown }>({
    key,
  });
  const [latest, turn] = [useRef({ load, key }), useRef(0)];
  latest.current = { load, key };
  const reload = async (): Promise<void> => {
    const [own, { load, key }] = [++turn.current, latest.current];
    try {
      const value = await load();
      if (own === turn.current) setState({ key, value });
    } catch (error) {
      // What was there stays, and with it all that has been typed into it.
      if (own === turn.current)
        setState((old) => ({ key, error, value: old.key === key ? old.value : undefined }));
    }
  };
  useEffect(() => {
    let isWanted = true;
    const repeat = async (isFirst: boolean): Promise<void> => {
      if (isWanted && (isFirst || !document.hidden)) await reload();
      if (isWanted && every) setTimeout(repeat, every, false);
    };
    repeat(true);
    return () => {
      isWanted = false;
    };
  }, [key, every]);
  const isCurrent = state.key === key;
  return {
    value: isCurrent ? state.value : undefined,
    error: isCurrent ? state.error : undefined,
    reload,
  };
}

export interface Action {
  /** Tells whether it succeeded. */
  run: (work: () => Promise<unknown>) => Promise<boolean>;
  isBusy: boolean;
  error: unknown;
}

export function useAction(): Action {
  const [state, setState] = useState<{ isBusy: boolean; error?: unknown }>({ isBusy: false });
  const isRunning = useRef(false);
  const run = async (work: () => Promise<unknown>): Promise<boolean> => {
    if (isRunning.current) return false;
    isRunning.current = true;
    setState({ isBusy: true });
    try {
      await work();
      setState({ isBusy: false });
      return true;
    } catch (error) {
      setState({ isBusy: false, error });
      return false;
    } finally {
      isRunning.current = false;
    }
  };
  return { run, isBusy: state.isBusy, error: state.error };
}
