/** What a `t38` datafeed carries: an encoded IFP packet, or the number that are missing here. */
export type FeedItem = { readonly ifp: Uint8Array } | { readonly lost: number };
