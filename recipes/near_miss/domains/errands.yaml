language: en
intents:
  addItem:
    data:
      - sentences: ["(add|put) {item} (to|on) (my|the) {list} list"]
  readList:
    data:
      - sentences: ["(read|show) [me] (my|the) {list} list", "what is on (my|the) {list} list"]
  reorder:
    data:
      - sentences: ["order {count} (pack|packs) of {product}"]
  bookPickup:
    data:
      - sentences: ["book a pickup for {day}"]
  subscribe:
    data:
      - sentences: ["subscribe to the {box} box"]
lists:
  item: {wildcard: true}
  list: {values: [grocery, hardware, packing]}
  count: {range: {from: 1, to: 12}}
  product: {values: [batteries, paper towels, coffee filters, diapers]}
  day: {values: [monday, tuesday, wednesday, thursday, friday]}
  box: {values: [vegetable, fruit, cheese]}
