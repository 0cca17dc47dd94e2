// A browser may refuse storage altogether. The page then works, and forgets.
type Area = 'localStorage' | 'sessionStorage';

export function recall<Value>(area: Area, key: string): Value | undefined {
  try {
    return (JSON.parse(window[area].getItem(`liveserver.${key}`) ?? 'null') as Value | null) ?? undefined;
  } catch {
    return undefined;
  }
}

/** Undefined removes the key. */
export function remember(area: Area, key: string, value: unknown): void {
  try {
    if (value === undefined) window[area].removeItem(`liveserver.${key}`);
    else window[area].setItem(`liveserver.${key}`, JSON.stringify(value));
  } catch {
    // See above.
  }
}

/** Removes every secret, since all are kept for the tab only. */
export function forgetTab(): void {
  try {
    sessionStorage.clear();
  } catch {
    // See above.
  }
}
