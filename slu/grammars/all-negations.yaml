# The words of negation of the languages that have no file of their own, by language code.
# A corpus that shows one word of a group is taken to know the others.
af: {negations: [[nie, nooit], [geen, niks], [sonder, behalwe]]}
ar: {negations: [[لا, لن, لم, ليس, لست], [بدون, إلا]]}
bg: {negations: [[не, няма, никога, недей], [без, освен]]}
ca: {negations: [["no", mai, pas, ni], [cap, res], [sense, excepte]]}
cs: {negations: [[ne, nikdy, nechci, není, nemám, ani], [žádný, žádná, žádné, nic], [bez, kromě]]}
da: {negations: [[ikke, aldrig, hverken], [ingen, intet, nej], [uden, undtagen]]}
de:
  negations:
    - [nicht, nie, niemals, weder]
    - [kein, keine, keinen, keinem, keiner, keines, nichts, niemand, nein]
    - [ohne, außer]
el: {negations: [[δεν, δε, μη, μην, ποτέ, ούτε], [όχι, τίποτα], [χωρίς, εκτός]]}
es: {negations: [["no", nunca, jamás, ni, tampoco], [nada, nadie, ningún, ninguna, ninguno], [sin, excepto, salvo]]}
fi: {negations: [[ei, en, et, emme, ette, eivät, älä, älkää], [ilman, paitsi]]}
fr: {negations: [[ne, pas, jamais, ni], [non, rien, aucun, aucune], [sans, sauf]]}
he: {negations: [[לא, אין], [בלי, חוץ]]}
hi: {negations: [[नहीं, मत, न], [बिना]]}
hr: {negations: [[ne, nemoj, neću, nije, nikad, nikada], [bez, osim]]}
hu: {negations: [[nem, ne, soha, sem, nincs], [nélkül, kivéve]]}
id: {negations: [[tidak, jangan, bukan, tak], [tanpa, kecuali]]}
it: {negations: [[non, mai, né, neanche], ["no", niente, nulla, nessun, nessuna, nessuno], [senza, tranne, eccetto]]}
nb: {negations: [[ikke, aldri, verken], [ingen, intet, nei], [uten, unntatt]]}
nl: {negations: [[niet, nooit, noch], [geen, niets, niks, niemand, nee], [zonder, behalve]]}
pl: {negations: [[nie, nigdy, ani], [żaden, żadna, żadne, nic], [bez, oprócz]]}
pt: {negations: [[não, nunca, jamais, nem], [nada, ninguém, nenhum, nenhuma], [sem, exceto]]}
ro: {negations: [[nu, niciodată, nici], [nimic, niciun, nicio], [fără]]}
ru: {negations: [[не, никогда, ни, нельзя], [нет, ничего], [без, кроме]]}
sk: {negations: [[nie, nikdy, nechcem, nemám, ani], [žiadny, žiadna, žiadne, nič], [bez, okrem]]}
sl: {negations: [[ne, nikoli, nočem, ni], [brez, razen]]}
sv: {negations: [[inte, aldrig, ej, varken], [ingen, inget, inga, nej], [utan, utom]]}
tr: {negations: [[değil, asla, istemiyorum], [hayır, yok], [hariç]]}
uk: {negations: [[не, ніколи, ні], [немає, нічого], [без, крім]]}
vi: {negations: [[không, đừng, chưa], [trừ]]}
