"""The command line. Its modules only parse, call and print."""
