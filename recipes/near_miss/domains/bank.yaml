intents:
  transfer:
    - "(transfer|move) (1..500){amount} dollars from {account:source} to {account:target}"
  pay:
    - "pay (the|my) {bill} bill"
  balance:
    - "(what is|what's|tell me) my {account} balance"
    - "how much is in my {account} account"
  freezeCard:
    - "(freeze|block) my {card} card"
slots:
  account: [checking, savings, business]
  bill: [electricity, water, phone, internet]
  card: [credit, debit]
