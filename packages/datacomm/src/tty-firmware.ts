import type { Firmware } from '@voiceband/core';

/** The firmware that receives TTY. */
export const ttyasyrx: Firmware = { name: 'ttyasyrx', requires: ['inchan'] };
