const twoDigits = new Intl.NumberFormat("en", { maximumSignificantDigits: 2 });
const oneDecimal = new Intl.NumberFormat("en", { maximumFractionDigits: 1 });

/** Percentiles are right within 10%, so a third digit would be noise. */
export function formatMicros(micros: number): string {
  return micros < 1e6 ? `${twoDigits.format(micros / 1000)} ms` : `${twoDigits.format(micros / 1e6)} s`;
}

export function formatRate(perSecond: number): string {
  if (perSecond > 0 && perSecond < 0.1) return "< 0.1";
  return oneDecimal.format(perSecond < 100 ? perSecond : Math.round(perSecond));
}
