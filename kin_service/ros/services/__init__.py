"""The services: each reads a request, calls `Robot`, and writes the reply."""
