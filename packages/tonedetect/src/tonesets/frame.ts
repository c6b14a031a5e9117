/** The tone in a frame. Its measures start as fractions, so that V8 never changes how it keeps them. */
export class Frame {
  /** 1 + the tone's place in its set, or 0 for no tone. The other fields hold only for a tone. */
  code = 0;
  /** The stronger component, and its power as a peak squared. */
  frequencyHz = 0.5;
  power = 0.5;
  /** The weaker component of a dual tone; 0 Hz for a single tone. */
  secondHz = 0.5;
  secondPower = 0.5;

  /** Takes a code from the kernel's `classify`, and the components that it left at `f32[at]`. */
  read(code: number, f32: Float32Array, at: number): void {
    this.code = code;
    if (code === 0) return;
    this.frequencyHz = f32[at];
    this.power = f32[at + 1];
    this.secondHz = f32[at + 2];
    this.secondPower = this.secondHz > 0 ? f32[at + 3] : 0;
  }

  copy(other: Frame): this {
    this.code = other.code;
    this.frequencyHz = other.frequencyHz;
    this.power = other.power;
    this.secondHz = other.secondHz;
    this.secondPower = other.secondPower;
    return this;
  }
}
