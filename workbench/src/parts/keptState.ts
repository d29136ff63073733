import { useSyncExternalStore } from "react";

type Change<T> = (change: (value: T) => T) => void;

/** Makes a hook for state that belongs to some object, and so outlasts the screen that shows it. */
export function keptState<T>(initial: T): (owner: object) => [T, Change<T>] {
  const [values, listeners] = [new WeakMap<object, T>(), new Set<() => void>()];
  const follow = (listener: () => void): (() => void) => {
    listeners.add(listener);
    return () => listeners.delete(listener);
  };
  return function useKept(owner) {
    const current = (): T => values.get(owner) ?? initial;
    const change: Change<T> = (next) => {
      values.set(owner, next(current()));
      listeners.forEach((listener) => listener());
    };
    return [useSyncExternalStore(follow, current), change];
  };
}
