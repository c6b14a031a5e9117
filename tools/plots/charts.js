// Bar and line charts as SVG. Each has its own background, so it reads on a page of either theme.

const WIDTH = 760;
const STYLE = `
svg { --paper: #fff; --ink: #1f2328; --faint: #59636e; --grid: #d8dee4; --ours: #0969da; --peer: #bc4c00 }
@media (prefers-color-scheme: dark) {
  svg { --paper: #161b22; --ink: #e6edf3; --faint: #9ea7b3; --grid: #363d47; --ours: #58a6ff; --peer: #f0a35e }
}
text { font: 13px system-ui, sans-serif; fill: var(--ink) }
.title { font-size: 15px; font-weight: 600 }
.note { font-size: 12px; fill: var(--faint) }
.paper { fill: var(--paper); stroke: var(--grid) }
.grid { stroke: var(--grid) }
.rule { stroke: var(--peer); stroke-width: 2 }
.target { fill: var(--ink) }
.ours { fill: var(--ours); stroke: var(--ours) }
.peer { fill: var(--peer); stroke: var(--peer) }
rect.ours, rect.peer { stroke: none }
polyline.ours, polyline.peer { fill: none; stroke-width: 2 }
polyline.peer { stroke-dasharray: 6 3 }
`;

const escape = (text) => String(text).replaceAll('&', '&amp;').replaceAll('<', '&lt;');
const round = (value) => (typeof value === 'number' ? Math.round(value * 10) / 10 : value);

function tag(name, attributes, content) {
  const pairs = Object.entries(attributes).map(([key, value]) => ` ${key}="${round(value)}"`);
  const open = `<${name}${pairs.join('')}`;
  return content === undefined ? `${open}/>` : `${open}>${content}</${name}>`;
}

const text = (x, y, content, anchor = 'start', kind = 'label') =>
  tag('text', { x, y, 'text-anchor': anchor, class: kind }, escape(content));
const box = (x, y, width, height, kind) => tag('rect', { x, y, width, height, class: kind });
const line = (x1, y1, x2, y2, kind) => tag('line', { x1, y1, x2, y2, class: kind });

/** `legend` maps each class of mark to its name. */
function figure({ title, legend }, height, parts) {
  const keys = Object.entries(legend).flatMap(([kind, name], n) => [
    kind === 'target' ? box(25 + 150 * n, 41, 2, 14, kind) : box(20 + 150 * n, 42, 12, 12, kind),
    text(38 + 150 * n, 53, name),
  ]);
  const content = [
    tag('title', {}, escape(title)),
    tag('style', {}, STYLE),
    tag('rect', { x: 0.5, y: 0.5, width: WIDTH - 1, height: height - 1, rx: 6, class: 'paper' }),
    text(20, 28, title, 'start', 'title'),
    ...keys,
    ...parts.flat(Infinity),
  ];
  const frame = { width: WIDTH, height, viewBox: `0 0 ${WIDTH} ${height}` };
  const svg = { xmlns: 'http://www.w3.org/2000/svg', ...frame, role: 'img' };
  return `${tag('svg', svg, `\n${content.join('\n')}\n`)}\n`;
}

const stepsTo = (most, step) =>
  Array.from({ length: Math.ceil(most / step) + 1 }, (_, n) => n * step);

/** Rows are `{ label, ours, peer?, target? }`. A `parity` is the peer's one value for all rows. */
export function barChart({ rows, step, unit = '', parity, ...heading }) {
  const [left, right, top, rowHeight] = [290, WIDTH - 56, 70, 32];
  const bottom = top + rows.length * rowHeight;
  const most = Math.max(...rows.flatMap(({ ours, peer = 0, target = 0 }) => [ours, peer, target]));
  const ticks = stepsTo(most, step);
  const xOf = (value) => left + ((right - left) * value) / ticks.at(-1);

  const axis = ticks.map((tick) => [
    line(xOf(tick), top, xOf(tick), bottom, 'grid'),
    text(xOf(tick), bottom + 18, `${tick}${unit}`, 'middle', 'note'),
  ]);
  const bars = rows.map(({ label, ours, peer, target }, n) => {
    const middle = top + (n + 0.5) * rowHeight;
    const bar = (value, y, kind) => [
      box(left, y - 6, Math.max(1, xOf(value) - left), 12, kind),
      // A target's mark may stand where the bar ends, so those values get a column.
      text(target ? right + 12 : xOf(value) + 5, y + 4, `${value}${unit}`, 'start', 'note'),
    ];
    return [
      text(left - 10, middle + 4, label, 'end'),
      peer === undefined
        ? bar(ours, middle, 'ours')
        : [bar(ours, middle - 6.5, 'ours'), bar(peer, middle + 6.5, 'peer')],
      target ? box(xOf(target) - 1, middle - 10, 2, 20, 'target') : [],
    ];
  });
  const rule = parity ? line(xOf(parity), top, xOf(parity), bottom, 'rule') : [];
  return figure(heading, bottom + 32, [axis, rule, bars]);
}

/** Panels side by side, each `{ name, points }` with points `{ x, ours, peer }` in percent. */
export function percentChart({ panels, xStep, xUnit, ...heading }) {
  const [top, bottom] = [92, 292];
  const yOf = (percent) => bottom - ((bottom - top) * percent) / 100;
  const panelWidth = WIDTH / panels.length;

  const parts = panels.map(({ name, points }, n) => {
    const [left, right] = [n * panelWidth + 58, (n + 1) * panelWidth - 26];
    const ticks = stepsTo(Math.max(...points.map(({ x }) => x)), xStep);
    const xOf = (x) => left + ((right - left) * x) / ticks.at(-1);
    const curve = (kind) => {
      const places = points.map((point) => [round(xOf(point.x)), round(yOf(point[kind]))]);
      return [
        tag('polyline', { points: places.join(' '), class: kind }),
        places.map(([cx, cy]) => tag('circle', { cx, cy, r: 3, class: kind })),
      ];
    };
    return [
      text((left + right) / 2, top - 14, name, 'middle'),
      stepsTo(100, 25).map((percent) => [
        line(left, yOf(percent), right, yOf(percent), 'grid'),
        text(left - 8, yOf(percent) + 4, `${percent}%`, 'end', 'note'),
      ]),
      ticks.map((x) => text(xOf(x), bottom + 20, x, 'middle', 'note')),
      text((left + right) / 2, bottom + 38, xUnit, 'middle', 'note'),
      curve('peer'),
      curve('ours'),
    ];
  });
  return figure(heading, bottom + 52, parts);
}
