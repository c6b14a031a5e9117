// Reads the tables of a Markdown page.

const HEADING_OR_TABLE = /^#+ (.*)$|(?:^\|.*\n?)+/gm;

const cellsOf = (line) =>
  line
    .split(/(?<!\\)\|/)
    .slice(1, -1)
    .map((cell) => cell.trim());

/** Each table as `{ heading, rows }`, where a row maps the names of the columns to its cells. */
export function tablesIn(markdown) {
  const tables = [];
  let heading = '';
  for (const [text, title] of markdown.replaceAll('\r\n', '\n').matchAll(HEADING_OR_TABLE)) {
    if (title !== undefined) {
      heading = title;
      continue;
    }
    const [names, , ...body] = text.trimEnd().split('\n').map(cellsOf);
    const rows = body.map((cells) => Object.fromEntries(names.map((name, n) => [name, cells[n]])));
    tables.push({ heading, rows });
  }
  return tables;
}
