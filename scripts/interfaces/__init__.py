"""Compares the C and Python interfaces of two source trees, for scripts/check-bindings-api.

Most of an interface is reduced to facts: lines of text such as "RMIMG_OK is 0". A later tree must
still have every fact of a release, and may have more.
"""
