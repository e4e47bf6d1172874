/** @param {number} value */
export const plainly = (value) => String(Number(value.toPrecision(6)));

/**
 * To two digits of the width of its interval. A number that would then print as zero gets its first digit.
 * @param {Estimate} estimate
 * @param {boolean} [isChange]
 */
export function digitsOf([value, low, high], isChange = false) {
  const decimals = Math.min(Math.max(1 - Math.floor(Math.log10(high - low)), 0), 12);
  const format = (/** @type {number} */ number) => {
    const isLost = number !== 0 && Number(number.toFixed(decimals)) === 0;
    const places = isLost ? Math.min(-Math.floor(Math.log10(Math.abs(number))), 12) : decimals;
    return (isChange && number > 0 ? "+" : "") + number.toFixed(places).replace("-", "−");
  };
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
