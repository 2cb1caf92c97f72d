intents:
  preheat:
    - "(preheat|heat) the oven to (150..450,25){degrees} [degrees]"
  setTimer:
    - "(set|start) a timer for {duration}"
  brew:
    - "(make|brew) [me] a [{size}] {drink}"
  runDishwasher:
    - "(start|run) the dishwasher [on {program}]"
  defrost:
    - "defrost the {food}"
slots:
  size: [small, large]
  drink: [coffee, green tea, black tea, hot chocolate]
  program: [eco, quick wash, heavy]
  food: [chicken, fish, bread, vegetables]
