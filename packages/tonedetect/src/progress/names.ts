/** The names of the call-progress tones that a module knows from the start. */
export type CallProgressName =
  | 'unobtainable'
  | 'busy'
  | 'congestion'
  | 'ringback'
  | 'sit'
  | 'fax-cng'
  | 'fax-ced'
  | 'dial'
  | 'reorder'
  | 'intercept';

/** The id that the card's pre-loaded table has for each. It has no id 10. */
export const ID_OF_NAME: Record<CallProgressName, number> = {
  unobtainable: 1,
  busy: 2,
  congestion: 3,
  ringback: 4,
  sit: 5,
  'fax-cng': 6,
  'fax-ced': 7,
  dial: 8,
  reorder: 9,
  intercept: 11,
};
