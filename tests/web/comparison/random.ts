/** Random choices that are the same in every run with the same seed. */
export class Random {
  private state: number;

  constructor(seed: number) {
    this.state = seed >>> 0;
  }

  /** From 0 up to, but without, `end`. A linear congruential generator, whose high bits are good enough. */
  below(end: number): number {
    this.state = (Math.imul(this.state, 1664525) + 1013904223) >>> 0;
    return Math.floor((this.state / 2 ** 32) * end);
  }

  oneIn(times: number): boolean {
    return this.below(times) === 0;
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.below(choices.length)] as T;
  }

  /** Makes from `least` to `most` things. */
  several<T>(least: number, most: number, make: () => T): T[] {
    const length = least + this.below(most - least + 1);
    return Array.from({ length }, make);
  }
}
