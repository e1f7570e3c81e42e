"""The numbers of OSError. MicroPython's `errno` lacks some of them."""

ENOENT = 2
EIO = 5
ENOTDIR = 20
ENOSPC = 28
ETIMEDOUT = 110
