"""All that only chapters of format 1 need. It forwards to today's code, which never calls it.

Version 0.2.0 wrote such chapters, with no `format` in their TOML file. One is judged as a whole:
once anything that it runs differs from its lock, it gives no verdicts until it is started again.
"""
