import * as bedeck from 'bedeck';

class Shouts {
  constructor(inner) {
    this.greet = () => inner.greet().toUpperCase();
  }
}

// The whole namespace is kept, so that the bundler can shake nothing out.
globalThis.bedeck = bedeck;
globalThis.result = bedeck.decorate({ greet: () => 'hello' }, Shouts).greet();
