/**
 * The AMR-NB speech codec.
 *
 * @document ../README.md
 * @packageDocumentation
 */

export { amrFileFormat, type AmrFileFormat } from './file-format';
export { amrFirmware, amrNbAll } from './firmware';
