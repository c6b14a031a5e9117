/** The angles of the four factors z^m − t of z^4m − r, given that of r. */
const quarters = (angle: number): number[] =>
  [0, 1, 2, 3].map((turn) => angle / 4 + (turn * Math.PI) / 2);

/** One butterfly's table: for the powers 1 to 3 of each lane's fourth root, cosines and then sines. */
function group(lanes: readonly number[]): number[] {
  return [1, 2, 3].flatMap((power) =>
    [Math.cos, Math.sin].flatMap((part) => lanes.map((angle) => part((power * angle) / 4))),
  );
}

/** The table for the three radix-4 passes of kernels/lib/echo-fft.ts. */
export function twiddles(): Float32Array {
  const halves = [Math.PI / 4, (5 * Math.PI) / 4];
  const eighths = halves.flatMap(quarters);
  return Float32Array.from([
    ...[...halves, ...eighths].flatMap((angle) => group([angle, angle, angle, angle])),
    ...eighths.flatMap((angle) => group(quarters(angle))),
  ]);
}
