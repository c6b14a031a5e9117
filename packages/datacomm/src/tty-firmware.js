/** The firmware that receives TTY. */
export const ttyasyrx = { name: 'ttyasyrx', requires: ['inchan'] };
