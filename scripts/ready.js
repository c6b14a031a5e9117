// Makes a checkout fit to work in: installs every tool when the lock file has changed, and builds
// when a source has.
import { bundle, install } from './lib/steps.js';

install({ dev: true });
bundle();
