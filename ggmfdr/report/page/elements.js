// Users' text enters the page only as text nodes and properties, so it never becomes markup.
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const FORMATS = {
  count: (value) => value.toLocaleString("en"),
  decimal: (value) => value.toFixed(3),
  percent: (value) => `${Math.round(100 * value)}%`,
  significant(value) {
    const size = Math.abs(value);
    if (size >= 1000 || size === 0) return FORMATS.count(Math.round(value));
    return size < 0.001 ? value.toExponential(1) : String(Number(value.toPrecision(3)));
  },
  module: (value) => (value ? `M${value}` : "none"),
  program: (value) => (value ? `P${value}` : "none"),
  text: String,
};
const counted = (n, noun) => `${FORMATS.count(n)} ${noun}${n === 1 ? "" : "s"}`;
const signed = (value) => `${value < 0 ? "−" : "+"}${Math.abs(value).toFixed(2)}`;
