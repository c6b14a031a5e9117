export { SRTP_PROFILES, srtpConfigSchema, type SrtpConfig, type SrtpProfile } from './config';
export { SrtpReceiver, type SrtpDropReason } from './receiver';
export { SrtpSender } from './sender';
