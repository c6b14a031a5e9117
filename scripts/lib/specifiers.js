import { dirname, relative, sep } from 'node:path';

// Neither pattern matches a line of a comment, so the examples in TSDoc stay as they are.
const STATEMENT = /^((?:import|export|\}) (?:[^\n'"]*from )?)(['"])([^'"\n]+)\2/gm;
const CALL = /^(?!\s*(?:\/?\*|\/\/)).*\b(?:import|require)\(.*$/gm;
const ARGUMENT = /\b((?:import|require)\()(['"])([^'"\n]+)\2/g;

/** Replaces each module name that built code or declarations import with `change(name)`. */
export function mapSpecifiers(code, change) {
  const replace = (_, before, quote, name) => `${before}${quote}${change(name)}${quote}`;
  return code.replace(STATEMENT, replace).replace(CALL, (line) => line.replace(ARGUMENT, replace));
}

/** How the file `from` names the file `to` in an import. */
export function specifierOf(from, to) {
  const path = relative(dirname(from), to).replaceAll(sep, '/');
  return path.startsWith('../') ? path : `./${path}`;
}
