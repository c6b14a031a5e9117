/**
 * The `voiceband` command, for calling from a program.
 *
 * @document ../README.md
 * @packageDocumentation
 */

export { runCommand } from './run-command';
