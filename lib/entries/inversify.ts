export { bindFactory } from '../inversify/bind-factory';
export { decorateService } from '../inversify/decorate-service';
export { dependency } from '../inversify/dependency';
export { resolveDecorators } from '../inversify/resolve-decorators';
