"""Solves a program through its blocks: by diagrams, flows, patterns and sums. It needs no running solve."""
