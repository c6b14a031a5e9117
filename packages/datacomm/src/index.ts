export { ttyasyrx } from './tty-firmware';
