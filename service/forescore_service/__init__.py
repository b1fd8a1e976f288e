"""The Forescore service and command.

Its interface is HTTP, the command line and the `FORESCORE_*` variables. Every module and
subpackage here is internal, and may change in any release.
"""
