/** A list that a crash sets back to what it held at the last checkpoint. */
export class Rewindable<Item> {
  readonly items: Item[] = [];
  private saved = 0;

  checkpoint(): void {
    this.saved = this.items.length;
  }

  /** Returns what is taken away. */
  rewind(): Item[] {
    return this.items.splice(this.saved);
  }
}
