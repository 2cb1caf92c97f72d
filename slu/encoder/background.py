"""Everyday sentences on many subjects. They show how near unrelated text lies in an encoder."""

from slu.text.tokens import Words

_TEXT = """
my cousin moved to the coast last spring | how deep is the average lake | the soup needs more salt
who painted that ceiling | can a penguin climb a ladder | i think the meeting went badly
why do leaves change colour | she never learned to swim | explain how a volcano forms
the fence fell over in the night | what did the romans eat | i lost a glove on the hill
is chess older than checkers | teach me to knit a scarf | we watched the boats come in
how do bees find their way home | that was a strange dream | find me a poem about rivers
the exam was harder than last year's | where do moths go in winter | he collects old stamps
are all metals magnetic | my knee aches after gardening | describe the rules of cricket
the neighbours are building a shed | how many moons does mars have | nobody came to the wedding
what is the best way to sharpen scissors | the puppy chewed a cushion | i should have studied law
when was the printing press invented | her novel won a prize | help me name my goldfish
the election is going to be close | which glue works on leather | purple elephants and marmalade
do you believe in ghosts | the museum has a new wing | i want to learn the trombone
how long do tortoises live | our team lost again on penalties | draw a picture of a castle
what causes hiccups | the paint is peeling off the boat | let me think about it for a while
should i grow a beard | copper prices fell sharply | show me how to fold a paper crane
who was the first person to cross the desert | the children are rehearsing a play | blue
is it rude to yawn in church | there is a wasp in the attic | i need a costume for the parade
how is cheese made | they argued about the inheritance | solve this riddle
what language do they speak in the mountains | grandma's clock | anyway it was a long story
"""

BACKGROUND: tuple[Words, ...] = tuple(
    tuple(text.split()) for line in _TEXT.strip().splitlines() for text in line.split("|")
)
