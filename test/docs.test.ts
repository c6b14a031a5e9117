import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { tempFolder } from '@voiceband/testing/peers';
import ts from 'typescript';
import { afterAll, describe, expect, test } from 'vitest';
import { examplesIn } from './support/examples';
import { packageNames, root } from './support/workspace';

function pages() {
  const { VOICEBAND_DOCS } = process.env;
  if (VOICEBAND_DOCS) return [relative(root, resolve(root, VOICEBAND_DOCS))];
  const docs = readdirSync(join(root, 'docs')).filter((file) => file.endsWith('.md'));
  return [
    'README.md',
    ...docs.map((file) => `docs/${file}`),
    ...packageNames.map((name) => `packages/${name}/README.md`),
  ].filter((page) => existsSync(join(root, page)));
}

const SHELL_PRELUDE = `set -eo pipefail
voiceband() { node "$CHECKOUT/packages/cli/dist/main.js" "$@"; }
npm() { command npm --silent --prefix "$CHECKOUT" "$@"; }
`;

function run({ language, line, code }, folder) {
  const options = { cwd: folder, env: { ...process.env, CHECKOUT: root }, input: '' };
  const spawn = (program, args) =>
    spawnSync(program, args, { ...options, encoding: 'utf8', timeout: 50_000 });
  if (language === 'sh') return spawn('bash', ['-c', SHELL_PRELUDE + code]);

  const file = `example-${line}.${/\brequire\(['"]/.test(code) ? 'cjs' : 'mjs'}`;
  const compilerOptions = { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.Preserve };
  writeFileSync(join(folder, file), language === 'ts' ? ts.transpile(code, compilerOptions) : code);
  return spawn(process.execPath, [file]);
}

const withoutTrailingSpace = (text) => text.replace(/[ \t]+$/gm, '').trimEnd();

for (const page of pages()) {
  const examples = examplesIn(readFileSync(join(root, page), 'utf8'));
  if (examples.length === 0) continue;
  describe(page, () => {
    const folder = tempFolder(afterAll);
    symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'), 'junction');

    test.each(examples)('the example at line $line', (example) => {
      const { status, stdout, stderr, error } = run(example, folder);
      expect(status, error?.message ?? stderr).toBe(0);
      if (example.output === undefined) return;
      expect(withoutTrailingSpace(stdout)).toBe(withoutTrailingSpace(example.output));
    });
  });
}

test('examples are paired with the output that follows them in the same section', () => {
  const page = [
    ...['```sh', '# a comment', 'git clone x', 'voiceband detect \\', 'a.wav', '```'],
    ...['It prints:', '```text', 'one', '```'],
    ...['```js', 'two();', '```', '## Next', '```text', 'a diagram', '```'],
    ...['```sh', 'npm test', '```'],
  ];
  expect(examplesIn(page.join('\n'))).toEqual([
    { language: 'sh', line: 1, code: 'voiceband detect a.wav', output: 'one\n' },
    { language: 'js', line: 11, code: 'two();\n', output: undefined },
  ]);
});
