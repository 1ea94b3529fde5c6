/**
 * The items of a stream of lists, one by one. A generator function would do the same, but its `yield` takes several
 * turns of the microtask queue, which is longer than it takes to read a row.
 */
export function eachItem<Item>(lists: AsyncGenerator<readonly Item[]>): AsyncGenerator<Item> {
  let list: readonly Item[] = [];
  let taken = 0;
  let waiting = 0;

  async function* rest(): AsyncGenerator<Item> {
    try {
      for await (list of lists) for (taken = 0; taken < list.length; ) yield list[taken++];
    } finally {
      list = [];
    }
  }

  // The generator fetches the lists, and keeps calls that overlap in order. While it is idle, it can be passed by.
  const items = rest();
  function inTurn(result: Promise<IteratorResult<Item>>) {
    waiting++;
    return result.finally(() => waiting--);
  }
  const [next, finish, fail] = [items.next.bind(items), items.return.bind(items), items.throw.bind(items)];
  items.next = () =>
    waiting === 0 && taken < list.length ? Promise.resolve({ value: list[taken++], done: false }) : inTurn(next());
  items.return = (value) => inTurn(finish(value));
  items.throw = (error) => inTurn(fail(error));
  return items;
}
