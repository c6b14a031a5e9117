/** The stable name of what went wrong. These are Prosody's error names. */
export type ErrorCode =
  | 'ERR_SM_BAD_DATAFEED_CONNECT'
  | 'ERR_SM_BAD_DATA_LENGTH'
  | 'ERR_SM_BAD_PARAMETER'
  | 'ERR_SM_DEVERR'
  | 'ERR_SM_FILE_ACCESS'
  | 'ERR_SM_FILE_FORMAT'
  | 'ERR_SM_FIRMWARE_PROBLEM'
  | 'ERR_SM_NOT_IMPLEMENTED'
  | 'ERR_SM_NOT_SAME_MODULE'
  | 'ERR_SM_NO_CAPACITY'
  | 'ERR_SM_NO_RECORD_IN_PROGRESS'
  | 'ERR_SM_NO_REPLAY_IN_PROGRESS'
  | 'ERR_SM_NO_RESOURCES'
  | 'ERR_SM_NO_SUCH_CHANNEL'
  | 'ERR_SM_NO_SUCH_FIRMWARE'
  | 'ERR_SM_NO_SUCH_MODULE'
  | 'ERR_SM_OS_RESOURCE_PROBLEM'
  | 'ERR_SM_WRONG_CHANNEL_STATE'
  | 'ERR_SM_WRONG_CHANNEL_TYPE'
  | 'ERR_SM_WRONG_MODULE_STATE';

/** The one error that Voiceband throws. Match on `code`; the message is for people. */
export class VoicebandError extends Error {
  /** Always `VoicebandError`. */
  override readonly name = 'VoicebandError';
  /** What went wrong. Counterpart of `sm_error_name`. */
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}
