/** @param {number} value */
export const plainly = (value) => String(Number(value.toPrecision(6)));

/**
 * To two digits of the width of its interval.
 * @param {Estimate} estimate
 * @param {boolean} [isChange]
 */
export function digitsOf([value, low, high], isChange = false) {
  const decimals = Math.min(Math.max(1 - Math.floor(Math.log10(high - low)), 0), 12);
  const format = (/** @type {number} */ number) =>
    (isChange && number > 0 ? "+" : "") + number.toFixed(decimals).replace("-", "−");
  return { value: format(value), interval: `${format(low)} to ${format(high)}` };
}

/**
 * @param {Estimate} estimate
 * @param {boolean} [isChange]
 */
export function withInterval(estimate, isChange) {
  const { value, interval } = digitsOf(estimate, isChange);
  return `${value} (${interval})`;
}

/** @param {number} share */
export const percent = (share) =>
  share > 0.99 ? "over 99%" : share < 0.01 ? "under 1%" : `${Math.round(100 * share)}%`;
