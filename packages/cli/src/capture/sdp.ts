import type { UdpEnd } from './ip';

/** What a payload type stands for. */
export interface Format {
  /** In upper case, such as `PCMU` or `TELEPHONE-EVENT`. */
  readonly encoding: string;
  readonly clockHz: number;
  readonly channelCount: number;
  /** From `a=fmtp`, in lower case. */
  readonly parameters?: string | undefined;
}

/** One `m=` section: where its author wants RTP sent, and what it will take. */
export interface Media extends UdpEnd {
  readonly isAudio: boolean;
  readonly isEncrypted: boolean;
  readonly formats: ReadonlyMap<number, Format>;
}

const MOST_SECTIONS = 16;
const CONNECTION = /^c=IN[ \t]+IP[46][ \t]+([\da-f.:]{2,45})/im;
const MEDIA = /^m=(\w+)[ \t]+(\d{1,5})(?:\/\d+)?[ \t]+(\S*RTP\S*)/i;
const RTPMAP = /^a=rtpmap:[ \t]*(\d{1,3})[ \t]+([\w.-]{1,32})(?:\/(\d{1,6}))?(?:\/(\d))?/gim;
const FMTP = /^a=fmtp:[ \t]*(\d{1,3})[ \t]+(.{1,200})/gim;

/** IPv6 in the spelling that a datagram's addresses have. */
function canonical(address: string): string {
  const url = `http://[${address}]`;
  return URL.canParse(url) ? new URL(url).hostname.slice(1, -1) : address;
}

function formatsIn(section: string): Map<number, Format> {
  const parameters = new Map([...section.matchAll(FMTP)].map(([, type, text]) => [+type, text]));
  const formats = new Map<number, Format>();
  for (const [, type, encoding, clock, channels] of section.matchAll(RTPMAP)) {
    if (+type > 127) continue;
    formats.set(+type, {
      encoding: encoding.toUpperCase(),
      clockHz: Number(clock) || 8000,
      channelCount: Number(channels) || 1,
      parameters: parameters.get(+type)?.toLowerCase(),
    });
  }
  return formats;
}

/** The RTP media that a datagram describes, whether SIP, MGCP or SAP carries the description. */
export function mediaIn(payload: Buffer): Media[] {
  if (!payload.includes('\nm=')) return [];
  const [session, ...sections] = payload.toString('latin1').split(/^(?=m=)/m, MOST_SECTIONS + 1);
  const commonAddress = CONNECTION.exec(session)?.[1];
  return sections.flatMap((section) => {
    const line = MEDIA.exec(section);
    const address = CONNECTION.exec(section)?.[1] ?? commonAddress;
    if (!line || !address) return [];
    return {
      address: canonical(address),
      port: Number(line[2]),
      isAudio: line[1].toLowerCase() === 'audio',
      isEncrypted: /SAVP/i.test(line[3]),
      formats: formatsIn(section),
    };
  });
}
