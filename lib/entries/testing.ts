export type { Departure } from '../testing/check-method';
export { verifyDecorator, type VerifyOptions } from '../testing/verify-decorator';
export { rolledBack } from '../testing/rolled-back';
