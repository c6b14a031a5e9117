import type { Burst } from '../t30/bursts';
import type { Settings } from '../t30/capabilities';
import type { Arrival } from '../t30/document';
import { EcmBlock } from '../t30/ecm';
import { EcmPage } from '../t30/ecm-page';
import { BLOCK_FRAMES, type Pps } from '../t30/frames';
import type { Span } from './side';

/**
 * Makes pages of ECM frames. Only the PPS after a burst says which block it belongs to. If that
 * was missed, the receiver's replies tell, or else whether its frames differ from those in hand.
 */
export class EcmReader {
  readonly #deliver: (arrival: Arrival, span: Span | undefined) => void;
  /** The page under way, with the block that the sender may still be mending. */
  #page: EcmPage | undefined;
  #span: Span | undefined;
  #pps: Pps | undefined;
  /** The PPS of the block before, if that was heard. */
  #lastPps: Pps | undefined;
  #isBlockOpen = false;
  /** Whether the last burst was heard to its end, which RCP marks. */
  #isBurstWhole = false;
  #blocks = 0;
  #unplaced: { burst: Burst; settings: Settings } | undefined;

  constructor(deliver: (arrival: Arrival, span: Span | undefined) => void) {
    this.#deliver = deliver;
  }

  get openSinceMs(): number {
    return (this.#span ?? this.#unplaced?.burst)?.startMs ?? Infinity;
  }

  /** Whether the next burst must be the start of a page. */
  get isBetweenPages(): boolean {
    return !this.#page && !this.#unplaced;
  }

  addBurst(burst: Burst, settings: Settings): void {
    this.#place(undefined);
    this.#unplaced = { burst, settings };
    this.#isBurstWhole = burst.frames.some(({ name }) => name === 'RCP');
  }

  takePps(pps: Pps, settings: Settings): void {
    const known = this.#isBlockOpen ? this.#pps : this.#lastPps;
    const isSame = known?.page === pps.page && known.block === pps.block;
    if (!this.#unplaced && (isSame || (this.#isBlockOpen && !known))) {
      if (!this.#isBlockOpen) return;
    } else {
      if (known && !isSame) this.#endBlock(pps);
      this.#place(pps);
    }
    const page = this.#openBlock(pps, settings);
    page.block.expect(pps.frames);
    this.#pps = pps;
  }

  /** The receiver has the block, or the sender has given it up. */
  confirm(): void {
    this.#place(undefined);
    this.#endBlock(undefined);
  }

  /** No more of the page will come. */
  end(): void {
    this.#place(undefined);
    if (this.#pps || this.#isBurstWhole) this.#endBlock(undefined);
    this.#isBlockOpen = false;
    this.#endPage(false);
  }

  #place(pps: Pps | undefined): void {
    if (!this.#unplaced) return;
    const { burst, settings } = this.#unplaced;
    this.#unplaced = undefined;
    const fresh = new EcmBlock(settings.frameBytes);
    for (const { name, field } of burst.frames) if (name === 'FCD') fresh.add(field);
    if (this.#page?.block.contradicts(fresh)) this.#endBlock(pps);
    this.#openBlock(pps, settings).add(burst);
    this.#span = { startMs: (this.#span ?? burst).startMs, endMs: burst.endMs };
  }

  #openBlock(pps: Pps | undefined, settings: Settings): EcmPage {
    if (this.#isBlockOpen && this.#page) return this.#page;
    const last = this.#lastPps;
    if (pps && last && pps.page !== last.page && pps.block === 0) this.#endPage(false);
    const page = (this.#page ??= new EcmPage(settings));
    // A block of which nothing was heard leaves a gap. Some senders count blocks through the call.
    if (pps && this.#blocks > 0 && pps.block === (last?.block ?? NaN) + 2) page.endBlock();
    this.#isBlockOpen = true;
    return page;
  }

  #endBlock(next: Pps | undefined): void {
    if (!this.#isBlockOpen || !this.#page) return;
    const pps = this.#pps;
    const isShort = this.#page.block.count < BLOCK_FRAMES;
    this.#page.endBlock();
    this.#blocks++;
    [this.#lastPps, this.#pps, this.#isBlockOpen] = [pps, undefined, false];
    if (pps ? pps.command : next ? next.block === 0 : isShort) this.#endPage(true);
  }

  #endPage(isOver: boolean): void {
    const [page, span] = [this.#page, this.#span];
    this.#page = this.#span = undefined;
    this.#blocks = 0;
    if (page) this.#deliver(isOver ? page.arrival() : page.fragment(), span);
  }
}
