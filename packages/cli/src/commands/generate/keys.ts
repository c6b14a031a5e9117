import { usageError } from '../../errors';

export const PAUSE = ',';

/** What people put between the digits of a number, and the marks that come with a copied one. */
const PUNCTUATION = /[\s\p{Pd}\p{Cf}\u2212()[\]./]/gu;

/** The keys and pauses in a number as it was typed or pasted. */
export function parseKeys(typed: string, warn: (message: string) => void): string {
  const bare = typed.normalize('NFKC').replace(PUNCTUATION, '');
  const keys = bare.replace(/^\+/, '');
  const stray = /[^0-9a-dA-D*#,]/u.exec(keys)?.[0];
  if (stray !== undefined) {
    throw usageError(
      `"${stray}" is not a key; the keys are 0-9, A-D, * and # (in quotes), and a comma pauses`,
    );
  }
  if (keys.replaceAll(PAUSE, '') === '') throw usageError('there are no keys to press');
  if (keys !== bare)
    warn('+ has no tone and is left out; put the international prefix in its place');
  return keys.toUpperCase();
}
