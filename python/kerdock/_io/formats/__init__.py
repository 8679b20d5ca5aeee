"""One family of file formats to a module.

A reader checks the size that a header claims before it decodes anything. Its errors leave out the
file's name, which the caller adds.
"""
