"""Each kind of file as tables of numbers. `inputs` tells the kinds apart."""
