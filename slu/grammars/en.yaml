# US English. docs/reference/values.md explains the notation.
language: en

# What a slot may be declared as.
types:
  cardinal:
    <whole>:
    /0.03/ (minus|negative) <whole>: -whole
    /0.03/ <informal>:

  ordinal:
    /12/ <ordinal_small>:
    <ordinal_hundreds>:
    /0.1/ [<below_thousand:count>] thousandth: 1000 * first(count, 1)
    /0.2/ <below_thousand:count> thousand [and] <ordinal_small:rest>: 1000 * count + rest
    /0.1/ <below_thousand:count> thousand <ordinal_hundreds:rest>: 1000 * count + rest

  decimal:
    <amount>:
    /0.05/ (minus|negative) <amount>: -amount
    /0.02/ <informal>:
    /0.01/ <part>:
    /0.005/ <part_of_one>:

  digits:
    /3/ <group> <digits>: join(group, digits)
    <group>: join(group)
    /0.06/ <hundreds>: join(hundreds)
    /0.03/ <thousands>: join(thousands)

  range:
    /2/ [from] <amount:low> (to|through) <amount:high>: record(low=within(low, high=high), high=high)
    between <amount:low> and <amount:high>: record(low=within(low, high=high), high=high)

  percentage:
    <decimal> (percent|per cent): decimal

  temperature:
    <decimal> degree[s] [<scale>]: record(degrees=decimal, scale=scale)

  money:
    /4/ <amount> <currency>: record(amount=amount, currency=currency)
    /0.2/ a <currency>: record(amount=1, currency=currency)
    /2/ <whole> <currency> [and] <small> [cent|cents|pence]:
      record(amount=whole + small / 100, currency=currency)
    /0.2/ a <currency> [and] <small> [cent|cents|pence]:
      record(amount=1 + small / 100, currency=currency)
    /0.5/ <small> cent[s]: record(amount=small / 100, currency='USD')
    /0.1/ <small> pence: record(amount=small / 100, currency='GBP')

  hour:
    /8/ <unit>:
    /3/ <teen>: within(teen, 10, 12)
    /1.5/ <two_figures>: within(two_figures, 13, 23)
    /0.05/ zero: 0

  minute:
    /5/ <two_figures>: within(two_figures, 10, 59)
    oh <unit>: unit
    /0.1/ zero <unit>: unit

  time:
    /4/ <hour> [o'clock] [<half>]: time(hour, 0, half)
    /4/ <hour> <minute> [<half>]: time(hour, minute, half)
    # Whisper writes "7.30".
    /0.01/ <hour> point <digit:a> <digit:b> [<half>]: time(hour, 10 * within(a, 0, 5) + b, half)
    <offset> (past|after) <hour> [<half>]: time(hour, offset, half)
    <offset> to <hour> [<half>]: time(hour, -offset, half)
    /0.3/ <offset> (before|till) <hour> [<half>]: time(hour, -offset, half)
    /0.6/ half past <hour> [<half>]: time(hour, 30, half)
    /0.1/ <hour> hundred [hours]: time(hour, 0)
    /0.4/ <named_hour>: time(named_hour, 0)
    /0.05/ twelve <named_hour>: time(named_hour, 0)
    /0.05/ half past <named_hour>: time(named_hour, 30)
    /0.05/ <offset> (past|after) <named_hour>: time(named_hour, offset)
    /0.05/ <offset> (to|before) <named_hour>: time(named_hour, -offset)

  year:
    /3/ <century> <two_figures>: 100 * century + two_figures
    /0.4/ <century> oh <unit>: 100 * century + unit
    /0.05/ <century> hundred: 100 * century
    two thousand [[and] <small>]: 2000 + small
    /0.05/ <thousands>: within(thousands, 1000, 2999)

  month:
    january: 1
    february: 2
    march: 3
    april: 4
    may: 5
    june: 6
    july: 7
    august: 8
    september: 9
    october: 10
    november: 11
    december: 12

  date:
    /6/ <calendar_date>:
    /0.4/ <weekday> <calendar_date>: calendar_date
    today: days(0)
    tomorrow: days(1)
    /0.4/ yesterday: days(-1)
    /0.3/ [the] day after tomorrow: days(2)
    /0.1/ [the] day before yesterday: days(-2)
    /0.4/ in <day_count>: days(day_count)
    /0.2/ <day_count> from (now|today): days(day_count)
    /0.2/ <day_count> ago: days(-day_count)
    /2/ [next] <weekday>: weekday(weekday, 1)
    /0.4/ this <weekday>: weekday(weekday, 0)
    /0.3/ last <weekday>: weekday(weekday, -7)
    <month_number:month> <day_number:day> [of] <short_year:year>: date(year, month, day)

  datetime:
    /3/ [on] <date> [at] <time>: moment(date, time)
    /2/ [at] <time> [on] <date>: moment(date, time)
    /2/ [at] <time>: moment(time=time)
    "[on] <date>": moment(date)
    in <below_day>: later(below_day)
    /0.2/ <below_day> from now: later(below_day)
    /0.2/ [right] now: later(0)

  duration:
    /8/ <below_day>: duration(below_day)
    <count> day[s] [[and] <hours>]: duration(86400 * count + hours)
    /0.05/ <whole_count:n> day[s] and <part>: duration(86400 * (n + part))
    /0.4/ <count> week[s]: duration(604800 * count)
    /0.03/ <whole_count:n> week[s] [and] <count> day[s]: duration(604800 * n + 86400 * count)
    /0.02/ <whole_count:n> week[s] and a half: duration(604800 * (n + 0.5))
    /0.2/ <small> month[s]: duration(months=small)
    /0.1/ <small> year[s]: duration(months=12 * small)
    /0.05/ a month: duration(months=1)
    /0.05/ a year: duration(months=12)
    /0.01/ half a year: duration(months=6)
    /0.01/ <whole_count:n> (year[s] and a half|and a half years): duration(months=12 * n + 6)

  letter:
    /13/ <vowel>:
    /26/ <consonant>:
    /0.1/ zed: z

  spelled:
    <vowel> <after_vowel>: join(vowel, after_vowel)
    /4/ <consonant> <after_consonant>: join(consonant, after_consonant)
    /0.01/ <rare_letter> <after_consonant>: join(rare_letter, after_consonant)

  code:
    /2/ <letter> <code>: join(letter, code)
    <group> <code>: join(group, code)
    /0.3/ <letter>:
    /0.8/ <group>: join(group)
    /0.04/ <hundreds>: join(hundreds)
    /0.02/ <thousands>: join(thousands)

rules:
  unit: {one: 1, two: 2, three: 3, four: 4, five: 5, six: 6, seven: 7, eight: 8, nine: 9}
  teen:
    ten: 10
    eleven: 11
    twelve: 12
    thirteen: 13
    fourteen: 14
    fifteen: 15
    sixteen: 16
    seventeen: 17
    eighteen: 18
    nineteen: 19
  tens: {twenty: 20, thirty: 30, forty: 40, fifty: 50, sixty: 60, seventy: 70, eighty: 80, ninety: 90}
  two_figures:
    <teen>:
    <tens>:
    /3/ <tens> <unit>: tens + unit
  small:
    <unit>:
    /2/ <two_figures>:
  hundreds:
    <unit> hundred [[and] <small>]: 100 * unit + small
    /0.2/ a hundred [[and] <small>]: 100 + small
    /0.05/ hundred [[and] <small>]: 100 + small
  below_thousand:
    /3/ <small>:
    <hundreds>:
  thousands:
    <below_thousand:count> thousand [[and] <below_thousand:rest>]: 1000 * count + rest
    /0.1/ a thousand [[and] <below_thousand:rest>]: 1000 + rest
    /0.2/ <two_figures> hundred [[and] <small>]: 100 * two_figures + small
  below_million:
    <below_thousand>:
    <thousands>:
  millions:
    <below_thousand:count> million [[and] <below_million:rest>]: 1000000 * count + rest
    /0.2/ a million: 1000000
  billions:
    <below_thousand:count> billion [[and] <below_million:rest>]: 1000000000 * count + rest
    <below_thousand:count> billion <millions:rest>: 1000000000 * count + rest
    /0.2/ a billion: 1000000000
  whole:
    /0.3/ zero: 0
    /12/ <small>:
    /3/ <hundreds>:
    /1.5/ <thousands>:
    /0.2/ <millions>:
    /0.05/ <billions>:
    # A long typed number is read out digit by digit, as it may be a code.
    /0.05/ <unit:a> <digit:b> <digit:c> <digit:d> <fraction:e>: number(join(a, b, c, d, e))
  amount:
    /4/ <whole>:
    <whole> point <fraction>: number(join(whole, '.', fraction))
    /0.1/ point <fraction>: number(join('0.', fraction))
    /0.25/ <mixed>:
  # Ways to count things, as in "a ticket" and "two dozen eggs".
  informal:
    /4/ a: 1
    an: 1
    /0.3/ a single: 1
    /0.5/ a couple [of]: 2
    a dozen: 12
    /0.5/ <small> dozen: 12 * small
    /0.5/ (half a|a half|a half a) dozen: 6
    /0.05/ a dozen and a half: 18
  part:
    /12/ a half: 0.5
    /0.5/ one half: 0.5
    /3/ a quarter: 0.25
    /0.3/ one (quarter|fourth): 0.25
    /1.5/ three quarters: 0.75
    /0.1/ three (quarter|fourths): 0.75
    /0.2/ (a|one) third: 0.333333333333333
    /0.2/ two thirds: 0.666666666666667
    /0.05/ (an|one) eighth: 0.125
    /0.05/ <unit> eighths: within(unit, 2, 7) / 8
  part_of_one:
    /6/ half (a|an): 0.5
    /0.2/ half of (a|an): 0.5
    /0.5/ quarter of (a|an): 0.25
    /2/ <part> of (a|an): part
    /0.3/ <part> (a|an): part
  mixed:
    <small> and <part>: small + part
    /0.02/ <hundreds> and <part>: hundreds + part
    # "1 1/2" is typed with no "and".
    /0.05/ <small> <part>: small + part
  fraction:
    /2/ <digit>: join(digit)
    <digit> <fraction>: join(digit, fraction)

  digit:
    /9/ <unit>:
    zero: 0
    oh: 0
  group:
    /12/ <digit>:
    /2/ <two_figures>:
    /0.1/ double <digit>: join(digit, digit)
    /0.02/ triple <digit>: join(digit, digit, digit)
    /0.03/ <unit> hundred: 100 * unit
    /0.005/ (<hundreds:n>|<thousands:n>|<millions:n>|<billions:n>): n

  ordinal_unit:
    {first: 1, second: 2, third: 3, fourth: 4, fifth: 5, sixth: 6, seventh: 7, eighth: 8, ninth: 9}
  ordinal_teen:
    tenth: 10
    eleventh: 11
    twelfth: 12
    thirteenth: 13
    fourteenth: 14
    fifteenth: 15
    sixteenth: 16
    seventeenth: 17
    eighteenth: 18
    nineteenth: 19
  ordinal_tens:
    twentieth: 20
    thirtieth: 30
    fortieth: 40
    fiftieth: 50
    sixtieth: 60
    seventieth: 70
    eightieth: 80
    ninetieth: 90
  ordinal_small:
    /3/ <ordinal_unit>:
    /2/ <ordinal_teen>:
    <ordinal_tens>:
    /3/ <tens> <ordinal_unit>: tens + ordinal_unit
  ordinal_hundreds:
    "[<unit>] hundredth": 100 * first(unit, 1)
    /2/ [<unit>] hundred [and] <ordinal_small>: 100 * first(unit, 1) + ordinal_small

  scale:
    (celsius|centigrade): C
    fahrenheit: F
  currency:
    /4/ dollar[s]: USD
    /0.3/ buck[s]: USD
    euro[s]: EUR
    pound[s]: GBP
    /0.2/ yen: JPY

  half:
    /2/ (am|a m): am
    /2/ (pm|p m): pm
    in the morning: am
    in the (afternoon|evening): pm
    /0.4/ (at night|tonight): night
  offset:
    /2/ [a] quarter: 15
    five: 5
    ten: 10
    /0.5/ twenty: 20
    <small> [minute|minutes]: within(small, 1, 59)
  named_hour:
    (noon|midday): 12
    midnight: 0

  weekday: {monday: 1, tuesday: 2, wednesday: 3, thursday: 4, friday: 5, saturday: 6, sunday: 7}
  century: {/0.05/ eighteen: 18, nineteen: 19, twenty: 20}
  short_year:
    /3/ <two_figures>: year(two_figures)
    /0.3/ oh <unit>: year(unit)
    <year>:
  month_number:
    <small>: within(small, 1, 12)
  day_number:
    <small>: within(small, 1, 31)
  day_ordinal:
    <ordinal_small>: within(ordinal_small, 1, 31)
  day:
    /4/ <day_ordinal>:
    <day_number>:
  day_count:
    <small> day[s]: small
    /0.5/ <small> week[s]: 7 * small
    /0.1/ a day: 1
    /0.2/ a week: 7
  calendar_date:
    /6/ <month> <day> [<year>]: date(year, month, day)
    <month> the <day_ordinal:day> [<year>]: date(year, month, day)
    /2/ [the] <day_ordinal:day> of <month> [<year>]: date(year, month, day)
    <day> <month> [<year>]: date(year, month, day)
    /0.3/ <month> <day_ordinal:day> <short_year:year>: date(year, month, day)
    the <day_ordinal:day>: date(day=day)

  whole_count:
    /12/ <small>:
    /0.7/ <hundreds>:
    /0.1/ <thousands>:
    /0.05/ zero: 0
    /1.5/ (a|an): 1
    /0.1/ a couple [of]: 2
  count:
    /14/ <whole_count>:
    /0.6/ <part_of_one>:
    /0.25/ <part>:
    /0.03/ half: 0.5
    /0.03/ quarter: 0.25
    /0.6/ <mixed>:
    /0.2/ <small> point <digit>: small + digit / 10
    /0.03/ <small> point <digit:a> <digit:b>: small + a / 10 + b / 100
    /0.05/ [zero] point <digit:a> [<digit:b>]: a / 10 + b / 100
  # The 30 of "two minutes thirty", which counts the next smaller unit.
  sixtieths:
    <minute>:
    /0.1/ <unit>:
  seconds:
    <count> second[s]: count
    /0.02/ <whole_count:n> second[s] and a half: n + 0.5
  minutes:
    /3/ <count> minute[s]: 60 * count
    <count> minute[s] [and] <seconds>: 60 * count + seconds
    /0.12/ <whole_count:n> minute[s] and <part>: 60 * (n + part)
    /0.1/ <whole_count:n> minute[s] [and] <sixtieths>: 60 * n + sixtieths
  hours:
    /3/ <count> hour[s]: 3600 * count
    /1.5/ <count> hour[s] [and] <minutes>: 3600 * count + minutes
    /0.1/ <count> hour[s] [and] <seconds>: 3600 * count + seconds
    /0.4/ <whole_count:n> hour[s] and <part>: 3600 * (n + part)
    /0.1/ <whole_count:n> hour[s] [and] <sixtieths>: 3600 * n + 60 * sixtieths
    /0.15/ [a] quarter of an hour: 900
  below_day:
    <seconds>:
    /3/ <minutes>:
    /2/ <hours>:

  # The weights are the letters' shares of English words, in percent.
  vowel: [/9/ a, /11/ e, /8/ i, /6/ o, /3/ u, /1.6/ y]
  consonant:
    [/2/ b, /3.6/ c, /3.4/ d, /1.3/ f, /2.6/ g, /2.8/ h, /0.3/ j, /1.6/ k, /5.5/ l, /3/ m,
     /7/ n, /2.2/ p, /0.2/ q, /7.5/ r, /7/ s, /5.5/ t, /1/ v, /1/ w, /0.3/ x, /0.6/ z]
  rare_letter:
    /2/ double <vowel>: join(vowel, vowel)
    /4/ double <consonant>: join(consonant, consonant)
    /0.3/ zed: z
    /0.5/ double u: w
    apostrophe: "'"
    /0.5/ (hyphen|dash): "-"
  # Vowels and consonants tend to take turns.
  after_vowel:
    /6/ <consonant> <after_consonant>: join(consonant, after_consonant)
    /1.5/ <vowel> <after_vowel>: join(vowel, after_vowel)
    /0.1/ <rare_letter> <after_consonant>: join(rare_letter, after_consonant)
    /1.5/ <letter>:
    /0.05/ <rare_letter>:
  after_consonant:
    /5/ <vowel> <after_vowel>: join(vowel, after_vowel)
    /2.5/ <consonant> <after_consonant>: join(consonant, after_consonant)
    /0.1/ <rare_letter> <after_vowel>: join(rare_letter, after_vowel)
    /1.5/ <letter>:
    /0.05/ <rare_letter>:

# How typed words are said. The first pattern that matches a whole word applies.
written:
  '([ap])\.m': "{1}m"
  '(.*\d)([ap])\.?m': "{1} {2}m"
  '(\d{1,2}):00(?::00)?': "{1:cardinal} o'clock"
  '(\d{1,2}):0(\d)(?::00)?': "{1:cardinal} oh {2:cardinal}"
  '(\d{1,2}):(\d\d)(?::00)?': "{1:cardinal} {2:cardinal}"
  '(\d{4})-(\d\d)-(\d\d)': "{2:month} {3:ordinal} {1:year}"
  '(\d{1,2})/(\d{1,2})/(\d{4})': "{1:month} {2:ordinal} {3:year}"
  '(\d{1,2})/(\d{1,2})/(\d\d)': "{1:month} {2:ordinal} {3}"
  '(\d+)-?([½⅓⅔¼¾⅛⅜⅝⅞])': "{1:cardinal} and {2}"
  '(\d+)-(1/[2348]|2/3|3/4|[357]/8)': "{1:cardinal} and {2}"
  '1[/⁄]2|½': a half
  '1[/⁄]3|⅓': a third
  '2[/⁄]3|⅔': two thirds
  '1[/⁄]4|¼': a quarter
  '3[/⁄]4|¾': three quarters
  '1[/⁄]8|⅛': an eighth
  '3[/⁄]8|⅜': three eighths
  '5[/⁄]8|⅝': five eighths
  '7[/⁄]8|⅞': seven eighths
  '(.*[\d½¼¾])-?(hour|minute|second|day|week)(s?)': "{1} {2}{3}"
  '(.*[\d½¼¾])-?hrs?': "{1} hours"
  '(.*[\d½¼¾])-?mins?': "{1} minutes"
  '(.*[\d½¼¾])-?secs?': "{1} seconds"
  '(\d+)(?:st|nd|rd|th)': "{1:ordinal}"
  '\$([\d,]+)\.(?!00)(\d\d)': "{1:cardinal} dollars and {2:cardinal} cents"
  '\$(\d[\d,.]*?)(?:\.00)?': "{1} dollars"
  '€(\d[\d,.]*)': "{1} euros"
  '(\d[\d,.]*)€': "{1} euros"
  '£(\d[\d,.]*)': "{1} pounds"
  '(.*[\d½¼¾])%': "{1} percent"
  '(.*[\d½¼¾])°c': "{1} degrees celsius"
  '(.*[\d½¼¾])°f': "{1} degrees fahrenheit"
  '(.*[\d½¼¾])°': "{1} degrees"
  '[-−]([\d.].*)': "minus {1}"
  '\.(\d+)': "point {1:digits}"
  '([\d,]+)\.(\d+)': "{1:cardinal} point {2:digits}"
  '(\d{1,3}(?:,\d{3})+)': "{1:cardinal}"
  '([1-9]\d?)-([1-9]\d{0,2})': "{1:cardinal} to {2:cardinal}"
  '%': percent
  '°': degrees
  '#(\d+)': "number {1}"
  '(\w*)&(\w*)': "{1} and {2}"
  '(\w*)\+(\w*)': "{1} plus {2}"
  '@': at

words:
  # Within a name, each of these may stand for the others.
  spellings:
    - [zero, oh]
    - [degrees, degree]
    - [st, saint]
    - [st, street]
    - [dr, doctor]
    - [dr, drive]
    - [mr, mister]
    - [mrs, missus]
    - [mt, mount]
    - [ft, fort]
    - [ave, avenue]
    - [rd, road]
    - [jr, junior]
    - [vs, versus]
    - [ok, okay]

  # Harmless anywhere.
  hesitations: [um, umm, uh, uhh, uhm, er, erm, ah, eh, oh, hmm, hm, just, kindly, you know]
  # Harmless anywhere, and cut off the end of a wildcard.
  courtesies:
    [please, pretty please, thanks, thank you, thanks a lot, thanks so much, thanks very much,
     thank you very much, thank you so much, many thanks, cheers]
  # Harmless before a command.
  openers:
    [ok, okay, alright, all right, well, so, and, also, now, then, yes, yeah, yep, sure,
     hi, hey, hello, yo, hi there, hey there, hello there, good morning, good afternoon,
     good evening, excuse me, pardon me, sorry, actually, anyway, basically, simply,
     quickly, computer, assistant, let's see, let me see, one more thing,
     can you, could you, would you, will you, can we, could we, shall we, possibly, perhaps, maybe,
     can you help me, could you help me, help me, help me to, let's, let us,
     i'd like, i would like, i'd like to, i would like to, i'd like you to, i would like you to,
     i'd love, i would love, i'd love to, i would love to, i'd love you to,
     i want, i want to, i wanna, i want you to, i need, i need to, i need you to, i'd just like to,
     i just want to, i just need to, i just want, i just need, i think i'd like, i think i want,
     we want, we want to, we need, we need to, we'd like, we'd like to, we would like to,
     go ahead, go ahead and, go on and, go and, come on, try to, try and, time to, it's time to,
     do me a favor, do me a favor and, do me a favour, do me a favour and, be a dear and,
     would you be so kind as to, would you be able to, are you able to, is it possible to,
     would it be possible to, do you think you could, do you think you can, any chance you could,
     i was wondering if you could, i wonder if you could, it would be great if you could,
     i'd appreciate it if you could, i would appreciate it if you could,
     if you could, if you would, if you don't mind, if you can, if possible]
  # The same, but the verb after them has one of the `gerund_endings`.
  gerund_openers: [would you mind, do you mind, how about]
  gerund_endings: [ing]
  # Harmless after a command.
  closers:
    [ok, okay, alright, now, right now, right away, straight away, immediately, at once, real quick,
     for me, for us, then, will you, would you, can you, could you, if you can, if you could,
     if you would, if you please, if possible, if you don't mind, if you wouldn't mind,
     that would be great, that'd be great, that's all]
  # Before another word, these may be added, left out, or put in each other's place.
  articles: [the, a, an, some, my, our, this, that, these, those]
  # A template's words that speakers leave out: those that link others, and verbs of no meaning.
  links: [to, for, of, and, with, me, your]
  light_verbs: [turn, switch, set]
  # Pairs of endings that leave a word the same. A lone one is added or dropped.
  endings: [s, [s, ses], [x, xes], [z, zes], [ch, ches], [sh, shes], [o, oes], [y, ies]]
  # The same, even within a slot's value.
  contractions:
    - [what's, what is]
    - [what're, what are]
    - [where's, where is]
    - [who's, who is]
    - [how's, how is]
    - [when's, when is]
    - [it's, it is]
    - [that's, that is]
    - [there's, there is]
    - [i'm, i am]
    - [i'd, i would]
    - [i'll, i will]
    - [i've, i have]
    - [we're, we are]
    - [you're, you are]
    - [let's, let us]
    - [don't, do not]
    - [can't, cannot, can not]
    - [won't, will not]
    - [isn't, is not]
    - [wanna, want to]
    - [gonna, going to]
    - [gimme, give me]
    - [ok, okay]
    - [color, colour]
    - [gray, grey]
    - [meter, metre]
    - [meters, metres]
    - [liter, litre]
    - [liters, litres]
    - [center, centre]
    - [favorite, favourite]
    - [favorites, favourites]
    - [percent, per cent]
  # Units, each with its abbreviations. These are the same within a value too.
  units:
    - [second, seconds, secs, sec]
    - [minute, minutes, mins, min]
    - [hour, hours, hrs, hr]
    - [days, day]
    - [percent, pct]
    - [degrees, degree, deg]
    - [kilometers, kilometres, km]
    - [centimeters, centimetres, cm]
    - [millimeters, millimetres, mm]
    - [miles, mile]
    - [feet, foot, ft]
    - [inches, inch]
    - [kilograms, kilos, kg]
    - [grams, gram]
    - [pounds, pound, lbs, lb]
    - [ounces, ounce, oz]
    - [milliliters, millilitres, ml]
  # The same outside the slots. Two that any domain might tell apart do not belong here.
  synonyms:
    - [turn, switch, put, flip, flick]
    - [turn on, switch on, power on, put on, activate, enable, power up]
    - [turn off, switch off, power off, shut off, deactivate, disable, power down]
    - [turn on, switch on, start, start up, fire up]
    - [set, change, adjust, put, turn, switch, make]
    - [set, set up, create, start, make]
    - [start, begin, launch, run, kick off]
    - [stop, halt]
    - [resume, continue, unpause, carry on]
    - [open, open up]
    - [close, shut, close up]
    - [lock, lock up]
    - [increase, raise, turn up, bump up, boost, crank up]
    - [decrease, lower, reduce, turn down, bring down]
    - [raise, lift, lift up, put up]
    - [heat, heat up, warm, warm up]
    - [delete, remove, erase, get rid of]
    - [play, put on, start playing, listen to, hear]
    - [call, phone, ring, dial, call up, ring up]
    - [find, search for, look for, look up, find me, locate]
    - [show, show me, display, pull up, bring up]
    - [tell me, what is, what's, let me know, show me]
    - [get, fetch, bring, bring me, get me, fetch me]
    - [grab, pick up]
    - [go, move, head, head over, go over, drive]
    - [go to, navigate to, take me to, drive to, head to]
    - [turn, rotate]
    - [send, transfer]
    - [buy, purchase]
    - [book, reserve]
    - [make, prepare, make me, fix me, brew, brew me]
    - [i'd like, i would like, i want, i need, i'll have, i will have, i'll take, can i get, can i have,
       could i get, could i have, may i have, give me, get me, make me]
    - [wake me, wake me up]
    - [add, put]
    - [to, into, onto, over to, to the]
    - [in, inside]
    - [the, your]
    - [a, a cup of, a mug of]
    - [song, track, tune]
    - [light, lamp]
    - [lights, lamps, lighting]
    - [temperature, temp]
    - [photo, picture]
    - [movie, film]
    - [tv, television]
    - [dollars, bucks]
    - [how much, how much money]
  # These may stand elsewhere in the sentence, a preposition with the words after it.
  particles: [on, off, up, down, out, back, forward, forwards, backward, backwards, ahead, left, right]
  prepositions: [in, on, at, to, from, for, with, by, of, into]
  # "The light in the kitchen" is "the kitchen light".
  compounding: [in, of, for]

  # The words that turn a command into something else. A negation or an opposite is a veto, and
  # `purport check` makes its near misses from all of them.
  negations:
    - [don't, do not, never, not, dont, doesn't, didn't, won't, can't, cannot, cant, isn't, aren't,
       wasn't, weren't, shouldn't, wouldn't, couldn't, mustn't, needn't, haven't, hasn't, neither, nor]
    - ["no", none, nothing, nobody]
    - [except, without, excluding]
  conditions: [if it rains, unless it is late, when i get home, once it is done, until i say so]
  corrections: [no wait, never mind, cancel that, or rather, i mean]
  questions: [did you, why did you, should i, how do i, who said to, what if i]
  reports: [she said, i forgot to, he tried to, they want to, i used to]
  times: [tomorrow, tonight, later, yesterday, at seven, in ten minutes, for an hour, every morning]
  modifiers: [other, second, old, extra, half, neighbor's]
  reversing_prefixes: [un, dis, de]
  reversing_particles: ["off"]
  # The positive word comes first.
  opposites:
    - [on, off]
    - [up, down]
    - [in, out]
    - [to, from]
    - [open, close, shut]
    - [lock, unlock]
    - [arm, disarm]
    - [mute, unmute]
    - [start, stop, pause, cancel]
    - [play, pause, stop]
    - [enable, disable]
    - [activate, deactivate]
    - [connect, disconnect]
    - [increase, decrease]
    - [raise, lower]
    - [add, remove, delete]
    - [next, previous, last]
    - [left, right]
    - [forward, backward]
    - [more, less]
    - [louder, quieter]
    - [warmer, cooler]
    - [accept, decline, reject]
    - [answer, ignore]
    - [buy, sell]
    - [book, cancel]
    - [show, hide]
    - [before, after]
    - [with, without]

  # The closed classes, by which verification finds what it must never weigh.
  question_words:
    [what, what's, whats, which, who, who's, whom, whose, when, when's, where, where's, why, how,
     how's, whether]
  auxiliaries: [am, is, are, do, does, have, has, will, would, shall, should, might, must, was, were, did, had]
  # With "I" or "we", these ask for something, and not about it.
  permissions: [can, could, may]
  past_auxiliaries: [was, were, did, had, been, already]
  past_endings: [ed]
  speakers: [i, we, i've, we've]
  subjects: [you, it, there]
  third_persons: [he, she, they, somebody, someone]
  conjunctions: [and, but, or, so, because, since, as, then]
  subordinators: [if, unless, when, whenever, once, until, till, while, before, after, provided, but]
  # The first of these say how many things are meant, and the second which.
  quantifiers:
    - [all, every, each, both, everything, everyone, everywhere, twice]
    - [half, double, extra, other, others, first, second, third, last, next, previous]
  possessive_endings: [s]  # after an apostrophe
  number_pronouns: [one]
  time_words:
    [today, today's, tomorrow, tomorrow's, tonight, tonight's, yesterday, yesterday's, later, ago,
     morning, afternoon, evening, night, noon, midnight, weekend, week, weeks, month, months, year,
     years, daily, weekly, monthly, hourly, monday, tuesday, wednesday, thursday, friday, saturday,
     sunday, january, february, april, june, july, august, september, october, november, december]
  # Before a value, these give it another role than other prepositions do: "by ten", "from Leeds".
  role_prepositions: [from, by, than]
  # So do these, before a number: "in ten minutes".
  delaying_prepositions: [in, within]
  # To wish for something is to ask for it, though the sentence has a subject: "I want it locked".
  wishes: [want, wanna, need, needs, like, love, wish, get, have, make]
  # Only what is there can be altered, so these are no synonyms of "set" before "a".
  altering_verbs: [change, adjust]
  indefinite_articles: [a, an]
  # These report what someone said or meant to do.
  reporting_verbs: [said, says, told, tells, forgot, thought]
  # A template asks for information if it opens with one of the first, or its intent's name has one
  # of the second.
  inquiries:
    - [tell, show, check, read, list, find, search]
    - [get, query, ask, info, status]
