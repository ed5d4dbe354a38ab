// No database at all: a cumulative rhyme whose order and echo are decorators.
import { decorate, derivedMethods, withArguments } from 'bedeck';

interface HasPhrases {
  phrases(): string[];
}

class Rhyme {
  phrases(): string[] {
    return [
      'the stone that lay on the shore',
      'the crab that hid under',
      'the gull that pecked at',
      'the dog that barked at',
    ];
  }

  recite(): string {
    const phrases = this.phrases();
    return phrases
      .map(
        (_, index) =>
          `This is ${phrases
            .slice(0, index + 1)
            .reverse()
            .join(' ')}.`,
      )
      .join('\n');
  }
}
// Without this, recite() would call the bare object's phrases().
derivedMethods(Rhyme, 'recite');

class ReversesOrder {
  constructor(private readonly rhyme: HasPhrases) {}

  phrases(): string[] {
    const [ending, ...rest] = this.rhyme.phrases();
    return [ending, ...rest.reverse()];
  }
}

class Echoes {
  constructor(
    private readonly rhyme: HasPhrases,
    private readonly words: number,
  ) {}

  phrases(): string[] {
    return this.rhyme.phrases().map((phrase) => `${phrase} (${phrase.split(' ').slice(-this.words).join(' ')})`);
  }
}

const echoes = withArguments(Echoes, 2);
console.log(`Plain\n${new Rhyme().recite()}`);
console.log(`\nReversed\n${decorate(new Rhyme(), ReversesOrder).recite()}`);
console.log(`\nEchoed\n${decorate(new Rhyme(), echoes).recite()}`);
console.log(`\nReversed and echoed\n${decorate(new Rhyme(), ReversesOrder, echoes).recite()}`);
