export { createAudioFile, type AudioFileOptions, type AudioFileWriter } from './create-audio-file';
export { openAudioFile, type AudioFileReader } from './open-audio-file';
