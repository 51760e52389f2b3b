# The demo has no mail server. Approved layouts wait in the queue, and can be marked as passed another way.
exchange_terms:
  - {neighbour: lake, valid_from: $first, mode: approve, mailbox: main, send_to: [data@lake.example]}
  - {neighbour: hill, valid_from: $first, mode: shadow}
  - {neighbour: forest, valid_from: $first, mode: shadow}
