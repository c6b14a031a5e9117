// Runs one suite in this process, and prints its figures as they come. To profile one:
// node --expose-gc --cpu-prof bench/lib/run-suite.js NAME
import { SetupError } from './peer.js';

function verdict({ value, unit, atLeast, atMost }) {
  if (atLeast === undefined && atMost === undefined) return 'no target';
  const isMet = atMost === undefined ? value >= atLeast : value <= atMost;
  const target = atMost === undefined ? `at least ${atLeast}` : `at most ${atMost}`;
  return `target ${target}${unit}: ${isMet ? 'met' : 'MISSED'}`;
}

const name = process.argv[2];
try {
  const suite = await import(`../suites/${name}.js`);
  console.log(`\n${name}: ${suite.title}`);
  for await (const figure of suite.run()) {
    const value = `${figure.value.toFixed(figure.value < 10 ? 2 : 0)}${figure.unit}`;
    console.log(`  ${figure.label.padEnd(44)}${value.padStart(9)}   ${verdict(figure)}`);
    if (figure.detail) console.log(`    ${figure.detail}`);
  }
} catch (error) {
  console.error(error instanceof SetupError ? `  ${name} cannot run: ${error.message}` : error);
  process.exitCode = 1;
}
