const BYTE_VALUES = 256;

/** A trie that reads words and their closing quote byte by byte, in any letter case, without making a string. */
export class Vocabulary {
  /**
   * By state plus byte, starting from state 0: the next state if positive, `~meaning` at the closing quote of a word,
   * and 0 for a byte that fits no word.
   */
  readonly steps: Int16Array;

  constructor(words: readonly (readonly [word: string, meaning: number])[]) {
    const steps = new Int16Array(2 ** 15);
    let states = 1;
    for (const [word, meaning] of words) {
      let state = 0;
      for (const letter of word) {
        const lower = state + letter.toLowerCase().charCodeAt(0);
        steps[lower] ||= BYTE_VALUES * states++;
        steps[state + letter.toUpperCase().charCodeAt(0)] = steps[lower];
        state = steps[lower];
      }
      steps[state + '"'.charCodeAt(0)] = ~meaning;
    }
    this.steps = steps;
  }
}
