/** The ending of a file's name, in lower case with its dot, or '' if it has none. */
export function endingOf(name: string): string {
  return /\.[^./\\]+$/.exec(name)?.[0].toLowerCase() ?? '';
}
