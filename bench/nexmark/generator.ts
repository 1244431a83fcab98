import { closeSync, openSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { seededRandom } from '../../test/support/random.ts';

/** Of every 50 events the first is a person, the next three are auctions, and the rest are bids. */
const CYCLE = 50;
const AUCTIONS_PER_CYCLE = 3;
const FIRST_ID = 1000;
const HOT_STRIDE = 100;
const LIVE_AUCTIONS = 100;
const ACTIVE_PEOPLE = 1000;
const CHANNELS = 10_000;
const START = Date.UTC(2024, 0, 1);

const STATES = ['AZ', 'CA', 'ID', 'OR', 'WA', 'WY'];
const CITIES = ['Tucson', 'Fresno', 'Boise', 'Salem', 'Tacoma', 'Laramie'];
const HOT_CHANNELS = ['Apple', 'Google', 'Facebook', 'Baidu'];

export interface NexmarkSize {
  readonly events: number;
  /** How closely the events' times follow one another. */
  readonly eventsPerSecond?: number;
}

/** Writes person.csv, auction.csv, bid.csv and side_input.csv. The same size always gives the same files. */
export function writeNexmark(folder: string, { events, eventsPerSecond = 10_000 }: NexmarkSize): void {
  const site = new AuctionSite(eventsPerSecond);
  const [people, auctions, bids] = ['person', 'auction', 'bid'].map((name) => new CsvFile(folder, name));
  for (let event = 0; event < events; event++) {
    const place = event % CYCLE;
    if (place === 0) people.write(site.person(event));
    else if (place <= AUCTIONS_PER_CYCLE) auctions.write(site.auction(event));
    else bids.write(site.bid(event));
  }
  const side = new CsvFile(folder, 'side_input');
  for (let key = 0; key < 10_000; key++) side.write([key, `value ${key}`]);
  for (const file of [people, auctions, bids, side]) file.close();
}

type Fields = (string | number)[];

class AuctionSite {
  private readonly random = seededRandom(1);
  private readonly eventsPerSecond: number;
  /** Random text is cut from this. */
  private readonly letters: string;
  private readonly hotUrls: string[];
  private readonly otherUrls: string[];

  constructor(eventsPerSecond: number) {
    this.eventsPerSecond = eventsPerSecond;
    this.letters = Array.from({ length: 1 << 16 }, () => String.fromCharCode(97 + this.below(26))).join('');
    const url = (): string =>
      `https://auctions.example/${this.text(5)}/${this.text(5)}/${this.text(5)}/item.htm?query=1`;
    this.hotUrls = HOT_CHANNELS.map(url);
    this.otherUrls = Array.from({ length: CHANNELS }, (_, id) =>
      id % 10 === 0 ? url() : `${url()}&channel_id=${id}`,
    );
  }

  person(event: number): Fields {
    const card = Array.from({ length: 4 }, () => 1000 + this.below(9000)).join(' ');
    const home = this.below(STATES.length);
    const [name, email] = [`${this.text(5)} ${this.text(7)}`, `${this.text(7)}@${this.text(5)}.example`];
    const fields = [
      FIRST_ID + newestPerson(event),
      name,
      email,
      card,
      CITIES[home],
      STATES[home],
      this.time(event),
    ];
    return [...fields, this.padding(200, fields)];
  }

  auction(event: number): Fields {
    const initialBid = this.price();
    const longestLife = (2 * LIVE_AUCTIONS * CYCLE) / AUCTIONS_PER_CYCLE;
    const fields = [
      FIRST_ID + newestAuction(event),
      this.text(20),
      this.text(100),
      initialBid,
      initialBid + this.price(),
      this.time(event),
      this.time(event + 1 + this.below(longestLife)),
      this.pickId(newestPerson(event), ACTIVE_PEOPLE, 3 / 4),
      10 + this.below(5),
    ];
    return [...fields, this.padding(500, fields)];
  }

  bid(event: number): Fields {
    const auction = this.pickId(newestAuction(event), LIVE_AUCTIONS, 1 / 2);
    const bidder = this.pickId(newestPerson(event), ACTIVE_PEOPLE, 3 / 4);
    const [price, time] = [this.price(), this.time(event)];
    return [
      auction,
      bidder,
      price,
      ...this.channel(),
      time,
      this.padding(100, [auction, bidder, price, time]),
    ];
  }

  private channel(): [name: string, url: string] {
    const isHot = this.random() < 1 / 2;
    const index = this.below(isHot ? HOT_CHANNELS.length : CHANNELS);
    return isHot ? [HOT_CHANNELS[index], this.hotUrls[index]] : [`channel-${index}`, this.otherUrls[index]];
  }

  /** The hot one, or any of the most recent. */
  private pickId(newest: number, recent: number, hotShare: number): number {
    const age = this.random() < hotShare ? newest % HOT_STRIDE : this.below(Math.min(recent, newest + 1));
    return FIRST_ID + newest - age;
  }

  private price(): number {
    return Math.round(10 ** (2 + 6 * this.random()));
  }

  private time(event: number): string {
    const millis = START + Math.floor((event * 1000) / this.eventsPerSecond);
    return new Date(millis).toISOString().replace('T', ' ').slice(0, -1);
  }

  /** Brings the fields to about so many bytes. */
  private padding(bytes: number, fields: Fields): string {
    const missing = bytes - fields.join('').length;
    return this.text(Math.max(1, Math.round(missing * (0.8 + 0.4 * this.random()))));
  }

  private text(length: number): string {
    const start = this.below(this.letters.length - length);
    return this.letters.slice(start, start + length);
  }

  private below(bound: number): number {
    return Math.floor(this.random() * bound);
  }
}

function newestPerson(event: number): number {
  return Math.floor(event / CYCLE);
}

function newestAuction(event: number): number {
  return Math.floor(event / CYCLE) * AUCTIONS_PER_CYCLE + Math.min(event % CYCLE, AUCTIONS_PER_CYCLE) - 1;
}

/** No field needs quotes. */
class CsvFile {
  private readonly descriptor: number;
  private pending = '';

  constructor(folder: string, name: string) {
    this.descriptor = openSync(join(folder, `${name}.csv`), 'w');
  }

  write(fields: Fields): void {
    this.pending += `${fields.join(',')}\n`;
    if (this.pending.length > 1 << 20) this.flush();
  }

  close(): void {
    this.flush();
    closeSync(this.descriptor);
  }

  private flush(): void {
    writeFileSync(this.descriptor, this.pending);
    this.pending = '';
  }
}
