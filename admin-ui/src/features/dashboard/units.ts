const threeDigits = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
const oneDecimal = new Intl.NumberFormat("en", { maximumFractionDigits: 1 });

export function formatMicros(micros: number): string {
  return micros < 1e6 ? `${threeDigits.format(micros / 1000)} ms` : `${threeDigits.format(micros / 1e6)} s`;
}

export function formatRate(perSecond: number): string {
  if (perSecond > 0 && perSecond < 0.1) return "< 0.1";
  return oneDecimal.format(perSecond < 100 ? perSecond : Math.round(perSecond));
}
