"""The quick way to read a message that is shaped like one read before.

A sender's program writes the same text again and again, around other values. `spans` cuts the
values out, `layout` asks the careful reader which keyword each one is, and `template` fills a
conjunction from them. Whatever is unusual gives None here, and goes to the careful reader.
"""
