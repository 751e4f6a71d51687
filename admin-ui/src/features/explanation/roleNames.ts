const separator = ", ";

/**
 * Cuts the engine's list of roles into its names. A name may itself hold the separator, so only
 * a stretch that can be read as one of `roles`, and in no other way, is marked as a role.
 */
export function namesIn(listed: string, roles: string[]): { text: string; isRole: boolean }[] {
  const parts = listed.split(separator);
  const readings = roles.flatMap((role) => {
    const { length } = role.split(separator);
    return [...parts.keys()]
      .filter((from) => parts.slice(from, from + length).join(separator) === role)
      .map((from) => ({ from, to: from + length }));
  });
  const sure = readings.filter(
    (one) => !readings.some((other) => other !== one && other.from < one.to && one.from < other.to),
  );
  return parts.flatMap((part, at) => {
    const reading = sure.find(({ from, to }) => from <= at && at < to);
    if (reading && reading.from < at) return [];
    return { text: reading ? parts.slice(at, reading.to).join(separator) : part, isRole: reading !== undefined };
  });
}
