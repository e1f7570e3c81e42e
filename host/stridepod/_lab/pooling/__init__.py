"""Agreement with a reference over a whole study, in which each subject gives many strides."""
