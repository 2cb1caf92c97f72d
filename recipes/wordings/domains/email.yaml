intents:
  email_query:
    - "do i have any new emails [from {person}]"
    - "check my email"
  email_querycontact:
    - "what is the {personal_info} of {person}"
    - "show me the contact {person}"
  email_addcontact:
    - "add this email to my contacts"
slots:
  person: []
  personal_info: []
