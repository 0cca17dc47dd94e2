# yaml-language-server: $schema=../../protocol/agents.schema.json
#
# Takes coffee orders with no key and no network:
#
#   liveserver serve --agents docs/samples/barista.yaml     # at ws://localhost:8765/agents/barista
#
# The slots are those of Picovoice's speech-to-intent benchmark, so that its recordings can be used to measure it.
agents:
  barista:
    model: intents
    description: Takes coffee orders.
    suggestions: ["Can I have a large latte with soy milk?", "I'd like a double shot espresso"]
    fallback: Sorry, I did not understand that. You can say, for example, I'd like a large latte with soy milk.

    rules:
      request: (can | could | may) I (get | have) | (I'd | I would) like | I want | I'll (have | take) | (get | give | make) me | brew [me]
      options: "[{size}]; [{roast}]; [{numberOfShots}]"
      extras: with ({milkAmount} [and {sugarAmount}] | {sugarAmount} [and {milkAmount}])
      amount: some | a [little] bit of | a lot of | lots of

    slots:
      coffeeDrink: [coffee, drip coffee, house coffee, iced coffee, americano, cappuccino, espresso, latte, mocha, iced mocha]
      size: [small, medium, large, eight ounce, twelve ounce, sixteen ounce, twenty ounce]
      roast: [light roast, medium roast, dark roast]
      numberOfShots: [single shot, double shot, triple shot]
      milkAmount:
        - "[<amount>] (milk | whole milk | skim milk | soy milk | almond milk | cream)"
      sugarAmount:
        - "[<amount>] (sugar | brown sugar | sweetener)"

    intents:
      orderDrink:
        say:
          - <request> (a | an) <options> {coffeeDrink} [<extras>] [please]
          - "[a | an] <options> {coffeeDrink} [<extras>] [please]"
          - <request> (a | an) [{size}] drink
        ask:
          coffeeDrink: Which drink would you like?
        reply:
          - One [{size}] [{roast}] [{numberOfShots}] {coffeeDrink} with {milkAmount} [and {sugarAmount}], coming up.
          - One [{size}] [{roast}] [{numberOfShots}] {coffeeDrink} [with {sugarAmount}], coming up.
