import { voiceband } from '@voiceband/testing/command';
import { expect, test } from 'vitest';
import { version } from '../package.json';

test('every command, at every depth, has help with an example', () => {
  const visited = [];
  const visit = (path) => {
    const { status, stdout, stderr } = voiceband([...path, '--help']);
    expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
    expect(stdout).toContain(`Examples:\n  ${['voiceband', ...path].join(' ')}`);
    visited.push(path.join(' '));
    const listing = /^Commands:\n(.*?)\n\n/ms.exec(stdout)?.[1] ?? '';
    for (const [, name] of listing.matchAll(/^ {2}(\S+)/gm)) visit([...path, name]);
  };
  visit([]);
  expect(visited).toEqual(expect.arrayContaining(['detect', 'generate digits']));
});

test('help COMMAND is COMMAND --help', () => {
  expect(voiceband(['help', 'detect']).stdout).toContain('--json');
});

test('--version prints the version', () => {
  expect(voiceband(['--version'])).toMatchObject({ status: 0, stdout: `${version}\n` });
});

test('with no command, the help goes to standard error', () => {
  const stderr = expect.stringContaining('Usage: voiceband');
  expect(voiceband([])).toMatchObject({ status: 2, stdout: '', stderr });
});

test.each([
  [['detct'], "unknown command 'detct' (Did you mean detect?)"],
  [['generate', 'digit'], 'Did you mean digits?'],
  [['detect'], "missing required argument 'file'"],
  [['detect', '--jsno', 'a.wav'], 'Did you mean --json?'],
  [['detect', '--raw', 'gsm', 'a'], 'ulaw, alaw, s16le'],
  [['detect', '--rate', '8k', 'a'], 'a whole number from 1000 to 768000'],
  [['detect', '-', '-'], 'only once'],
  [['a\x1b[2J\nb'], 'a\\u001b[2J\\u000ab'],
])('%j is bad usage', (args, cause) => {
  const { status, stdout, stderr } = voiceband(args);
  expect(stderr).toMatch(/^voiceband: .*\n$/);
  expect(stderr).toContain(cause);
  expect({ status, stdout }).toEqual({ status: 2, stdout: '' });
});
