function tones(bitRate, markHz, spaceHz) {
    return Object.freeze({ bitRate, markHz, spaceHz });
}
/** The rate and tones of each standard signal. */
export const FSK_PRESETS = Object.freeze({
    bell202: tones(1200, 1200, 2200),
    v23: tones(1200, 1300, 2100),
    'v23-600': tones(600, 1300, 1700),
    'v23-back': tones(75, 390, 450),
    'v21-originate': tones(300, 980, 1180),
    'v21-answer': tones(300, 1650, 1850),
    'bell103-originate': tones(300, 1270, 1070),
    'bell103-answer': tones(300, 2225, 2025),
    tty45: tones(1000 / 22, 1400, 1800),
    tty50: tones(50, 1400, 1800),
});
export const SAMPLE_RATE = 8000;
export const SAMPLES_PER_MS = 8;
