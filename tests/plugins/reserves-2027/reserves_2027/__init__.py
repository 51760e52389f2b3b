"""An invented edition of `reserves`, with one changed threshold and one new rule."""

from datetime import date

from gridledger_plugin import Edition, Plugin

EDITION = Edition("reserves", "2027", since=date(2027, 1, 1))
PLUGIN = Plugin(editions=(EDITION,), parts={"ancillary": "reserves_2027.rules:PART"})
