// Figures and names as people read them. Prices arrive as decimal strings and are shown as such.

export const NONE = "–";

const GROUPED = new Intl.NumberFormat("en-US");
const COMPACT = new Intl.NumberFormat("en-US", {
  notation: "compact",
  maximumSignificantDigits: 4,
});

export const count = (number) => GROUPED.format(number);
export const compact = (number) => COMPACT.format(number);
export const shares = (number) => (number ? count(number) : NONE);
export const price = (text) => (Number(text) ? text : NONE);
export const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;

/** An imbalance is signed: positive on the buy side. */
export const imbalanceTone = (number) => (number > 0 ? "buy" : number < 0 ? "sell" : "");
export const imbalance = (number) =>
  number ? `${count(Math.abs(number))} ${number > 0 ? "B" : "S"}` : NONE;

export const sideTone = (side) => (side === "buy" ? "buy" : "sell");

/** A near or far price, or the flag that stands in for it. */
export function indicative(text, flag) {
  const market = { B: "mkt buy", S: "mkt sell" }[flag];
  if (!market) return price(text);
  return Number(text) ? `${text} ${market}` : market;
}

const ACRONYMS = /\b(moc|loc|io|moo|loo|oio|etc|luld|vwap)\b/g;

/** "awaiting_luld_close" becomes "Awaiting LULD close". */
export function words(name) {
  const text = name.replaceAll("_", " ").replace(ACRONYMS, (word) => word.toUpperCase());
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** "15:50:30.25" becomes seconds after midnight. */
export function toSeconds(time) {
  const [hours, minutes, seconds = 0] = time.split(":").map(Number);
  return hours * 3600 + minutes * 60 + seconds;
}

export function clockTime(seconds) {
  return new Date(Math.floor(seconds) * 1000).toISOString().slice(11, 19);
}

/** A time without its seconds, if they are zero. */
export const shortTime = (seconds) => clockTime(seconds).replace(/:00$/, "");

/** A time cut or padded to milliseconds, so that a column of them lines up. */
export const milliTime = (time) => `${time.includes(".") ? time : `${time}.`}000`.slice(0, 12);
