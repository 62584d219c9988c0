"""A quick way to read a message that has the same layout as an earlier one.

A sender's program writes the same text again and again, around other values. That fixed text is the
message's skeleton. `spans` cuts the values out of it, `layout` asks the full parser which keyword
each value belongs to, and `template` makes a conjunction from the values. A message that is unusual
in any way is left to the full parser.
"""
