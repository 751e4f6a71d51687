import { useSearchParams } from "react-router";

export type Filters<K extends string> = Partial<Record<K, string>>;

/** Values kept in the URL's query, so that a view can be bookmarked and shared. An empty one is removed. */
export function useFilters<K extends string>(...names: K[]): [Filters<K>, (changes: Filters<K>) => void] {
  const [search, setSearch] = useSearchParams();
  const filters: Filters<K> = {};
  for (const name of names) filters[name] = search.get(name) || undefined;

  function change(changes: Filters<K>): void {
    // Not `search`, which lags behind when two changes come close together.
    const next = new URLSearchParams(window.location.search);
    for (const [name, value] of Object.entries<string | undefined>(changes)) {
      if (value) next.set(name, value);
      else next.delete(name);
    }
    setSearch(next, { replace: true });
  }
  return [filters, change];
}
