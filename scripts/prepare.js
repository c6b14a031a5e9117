// Builds all that a tarball holds. npm runs it after `npm install` or `npm ci` in a checkout,
// before it packs, when it installs from a git URL, and for `npx voiceband` in a checkout.
import { bundle, declareTypes, install, noteInstalled } from './lib/steps.js';

const { npm_command: npmCommand } = process.env;

if (npmCommand === 'install' || npmCommand === 'ci') noteInstalled();
install({ dev: false });
bundle();
// npx wants only the command.
if (npmCommand !== 'exec') declareTypes();
