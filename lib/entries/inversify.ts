export { bindFactory } from '../inversify/bind-factory';
export { decorateService } from '../inversify/decorate-service';
export { type Dependency, dependency } from '../inversify/dependency';
export { resolveDecorators } from '../inversify/resolve-decorators';
