export { amrFileFormat, type AmrFileFormat } from './file-format';
export { amrFirmware, amrNbAll } from './firmware';
