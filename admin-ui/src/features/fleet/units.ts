/** Never rounds a few to none, or most to all. */
export function formatShare(share: number): string {
  if (share > 0 && share < 0.001) return "< 0.1%";
  if (share < 1 && share > 0.999) return "> 99.9%";
  return `${Number((share * 100).toFixed(1))}%`;
}

export function formatSeconds(seconds: number): string {
  if (seconds < 1) return "under 1\u00a0s";
  if (seconds < 120) return `${Math.round(seconds)}\u00a0s`;
  return seconds < 7200 ? `${Math.round(seconds / 60)}\u00a0min` : `${Math.round(seconds / 3600)}\u00a0h`;
}
